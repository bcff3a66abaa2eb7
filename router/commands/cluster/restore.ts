import { Code, CommandError } from '../../../engine/errors.ts';
import { defineCommand } from '../../command/definition.ts';
import { need } from '../../security/privileges.ts';
import { restoreSteps } from '../../snapshot/restore-steps.ts';

/** One step of filling an empty cluster from a snapshot. Any router can take any step. */
export const docshardRestore = defineCommand({
  name: 'docshardRestore',
  access: 'write',
  adminOnly: true,
  // A snapshot brings its own users and roles.
  needs: () => [need('manageSnapshots'), need('insert'), need('createUser'), need('grantRole')],
  parse(body, { name }) {
    const step = restoreSteps.get(body.string(name));
    if (step) return step(body, body.string('restoreId'));
    const message = `${name} takes one of ${[...restoreSteps.keys()].join(', ')}`;
    throw new CommandError(Code.BadValue, message);
  },
  run: (takeStep, call) => takeStep(call),
});
