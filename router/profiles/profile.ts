/** How a router presents itself. */
export interface Profile {
  readonly name: ProfileName;
  readonly version: readonly [major: number, minor: number, patch: number];
  readonly wireVersion: number;
}

export const profileNames = ['elastic', 'open'] as const;
export type ProfileName = (typeof profileNames)[number];

export const profiles: Readonly<Record<ProfileName, Profile>> = {
  elastic: { name: 'elastic', version: [5, 0, 0], wireVersion: 13 },
  open: { name: 'open', version: [7, 0, 0], wireVersion: 21 },
};
