import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { checkVariables } from './images.ts';
import { retry, run, scratch } from './programs.ts';

const systemMounts = ['/usr', '/etc/ssl', '/dev/null', '/dev/urandom', '/proc'].map((path) => ({
  source: path,
  target: path,
  readOnly: /^\/(usr|etc)/.test(path),
}));

/**
 * A process on a simulated host, as the given user, without capabilities, in a root of its own.
 * It can write only to what is mounted there.
 */
export class Container {
  output = '';
  /** The exit code or the signal, once it has ended. */
  outcome;
  private readonly root = scratch('root');
  private readonly env;
  private child;
  private exited;

  constructor(
    readonly host,
    private readonly spec,
  ) {
    this.env = { PATH: '/opt/bin:/usr/bin:/usr/sbin', ...spec.image.env, ...spec.env };
    this.layOutRoot();
  }

  async start() {
    await checkVariables(this.spec.command, this.spec.env ?? {});
    const [program, ...args] = this.confined(this.spec.command);
    this.child = spawn(program, args, { env: this.env, stdio: ['ignore', 'pipe', 'pipe'] });
    for (const stream of [this.child.stdout, this.child.stderr])
      stream.on('data', (chunk) => {
        this.output += chunk;
      });
    this.exited = once(this.child, 'close').then(([code, signal]) => {
      this.outcome = code ?? signal;
    });
  }

  exec(command) {
    const [program, ...args] = this.confined(command);
    return run(program, args, { env: this.env, timeout: 180_000 });
  }

  /** Repeats a probe until it passes. */
  async until(probe, { checkAlive, ...options } = {}) {
    const checkAll = () => {
      this.checkRunning();
      checkAlive?.();
    };
    const attempt = () =>
      probe().catch((error) => {
        throw this.failure(`fails its probe (${error.message})`);
      });
    await retry(attempt, { ...options, checkAlive: checkAll });
  }

  checkRunning() {
    if (this.outcome !== undefined) throw this.failure(`ended with ${this.outcome}`);
  }

  /** For a container that does one job. Gives what it printed. */
  async completion() {
    await this.exited;
    if (this.outcome !== 0) throw this.failure(`ended with ${this.outcome}`);
    return this.output;
  }

  /** One that needs SIGKILL, or fails on its way out, fails the test. */
  async stop(graceSeconds) {
    this.checkRunning();
    this.child.kill('SIGTERM');
    const timer = setTimeout(() => this.kill(), graceSeconds * 1000);
    await this.exited;
    clearTimeout(timer);
    if (![0, 'SIGTERM'].includes(this.outcome)) throw this.failure(`stopped with ${this.outcome}`);
  }

  async kill() {
    this.child?.kill('SIGKILL');
    await this.exited;
  }

  private failure(what) {
    return new Error(`${this.host.name} ${what}:\n${this.output.slice(-3000)}`);
  }

  private confined(command) {
    const { image, user: [uid, gid] = image.user, group = gid } = this.spec;
    const enterRoot = 'mount --all --no-mtab --fstab "$0.fstab" && exec chroot "$0" "$@"';
    return [
      ...this.host.enter,
      ...['unshare', '--mount', 'sh', '-c', enterRoot, this.root],
      ...['setpriv', `--reuid=${uid}`, `--regid=${gid}`, `--groups=${group}`, '--no-new-privs'],
      ...['env', `--chdir=${image.workdir}`, ...command],
    ];
  }

  private layOutRoot() {
    const { image, mounts, searchDomains = [] } = this.spec;
    const inRoot = (path) => join(this.root, path);
    const write = (path, text) => {
      mkdirSync(dirname(inRoot(path)), { recursive: true });
      writeFileSync(inRoot(path), text);
    };
    chmodSync(this.root, 0o755);
    const all = [...systemMounts, ...image.mounts, ...mounts];
    for (const { source, target } of all) {
      if (statSync(source).isDirectory()) mkdirSync(inRoot(target), { recursive: true });
      else write(target, '');
    }
    mkdirSync(inRoot(image.workdir), { recursive: true });
    for (const name of ['bin', 'lib', 'lib64']) symlinkSync(`usr/${name}`, inRoot(name));
    if (image.program) symlinkSync(image.program, inRoot('/opt/bin/docshard'));
    write('/etc/hosts', '127.0.0.1 localhost\n');
    const search = searchDomains.length
      ? `search ${searchDomains.join(' ')}\noptions ndots:5\n`
      : '';
    write('/etc/resolv.conf', `nameserver ${this.host.nameServer}\n${search}`);
    const lines = all.map(
      ({ source, target, readOnly }) =>
        `${source} ${inRoot(target)} none ${source === '/proc' ? 'rbind' : 'bind'}${readOnly ? ',ro' : ''}\n`,
    );
    writeFileSync(`${this.root}.fstab`, lines.join(''));
  }
}
