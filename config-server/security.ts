import { noBytes } from '../cluster/rpc/failure.ts';
import type { Handlers } from '../cluster/rpc/service.ts';
import type { securityService } from '../proto/index.ts';
import type { ConfigStore } from './store/config-store.ts';

const securityPrefix = 'security/';
export const stateKey = `${securityPrefix}state`;
/** Written with every state, so that asking whether it has changed reads one byte. */
const stampKey = `${securityPrefix}stamp`;

export function securityHandlers(store: ConfigStore): Handlers<typeof securityService> {
  return {
    async readSecurity({ revision }) {
      if ((await store.get(stampKey))?.revision === revision) return { revision, state: noBytes };
      const stored = await store.get(stateKey);
      const isNews = stored && stored.revision !== revision;
      return { revision: stored?.revision ?? 0, state: isNews ? stored.value : noBytes };
    },
    async swapSecurity({ revision, state }) {
      const changes = [
        { key: stateKey, value: state },
        { key: stampKey, value: Buffer.from('1') },
      ];
      return {
        revision: (await store.compareAndSwap([{ key: stateKey, revision }], changes)) ?? 0,
      };
    },
  };
}
