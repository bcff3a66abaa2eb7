import { readFileSync } from 'node:fs';

/** Whether the NetworkPolicies let one pod reach a port of another. */
export function allows(cluster, from, to, port) {
  const policies = cluster
    .all('NetworkPolicy')
    .filter(({ spec }) => to.matches(spec.podSelector.matchLabels));
  const admits = (rule) =>
    rule.ports.some((entry) => to.portOf(entry.port) === port) &&
    rule.from.some(({ podSelector }) => from.matches(podSelector.matchLabels));
  return policies.length === 0 || policies.some(({ spec }) => spec.ingress.some(admits));
}

/** The connections that pods have made to each other, as the kernel lists them. */
export function connectionsOf(cluster) {
  const pods = [...cluster.pods.values()];
  return pods.flatMap((to) => {
    const sockets = socketsOf(to.container.host.pid);
    const listening = sockets.filter(({ state }) => state === '0A').map(({ port }) => port);
    return sockets
      .filter(({ state, port }) => state === '01' && listening.includes(port))
      .map(({ peer, port }) => ({ from: pods.find(({ address }) => address === peer), to, port }))
      .filter(({ from }) => from && from !== to);
  });
}

function socketsOf(pid) {
  const table = ['tcp', 'tcp6'].map((name) => readFileSync(`/proc/${pid}/net/${name}`, 'utf8'));
  const rows = table.join('').matchAll(/^ *\d+: \w+:(\w+) \w*(\w{8}):\w+ (\w\w)/gm);
  return [...rows].map(([, port, peer, state]) => ({
    port: Number.parseInt(port, 16),
    peer: Buffer.from(peer, 'hex').reverse().join('.'),
    state,
  }));
}
