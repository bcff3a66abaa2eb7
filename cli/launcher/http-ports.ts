import { SetupError } from '../../cluster/setup-error.ts';
import type { NodeSpec } from '../node-spec.ts';
import type { NodeHost } from './node-host.ts';

/**
 * Gives the router the port `first` and each other node the next one, or all a free one for 0.
 * `addresses` lists the nodes that run.
 */
export function withHttpPorts(
  host: NodeHost,
  first: number,
  addresses: Map<string, string>,
): NodeHost {
  const ports = new Map<string, number>();

  function portFor({ role, settings: { id } }: NodeSpec): number {
    if (first === 0 || role === 'router') return first;
    const port = ports.get(id) ?? first + 1 + ports.size;
    if (port > 65_535) throw new SetupError(`--http-port ${first} leaves no port for ${id}.`);
    ports.set(id, port);
    return port;
  }

  return {
    ...host,
    async start(spec) {
      const settings = { ...spec.settings, httpPort: portFor(spec) };
      const node = await host.start({ ...spec, settings } as NodeSpec);
      if (node.httpAddress) addresses.set(settings.id, node.httpAddress);
      const stop = (): Promise<void> => {
        addresses.delete(settings.id);
        return node.stop();
      };
      return { ...node, stop };
    },
  };
}
