/**
 * A user's server. It supplies the workers' main loop, and takes the rest from a built-in server: the parent process,
 * the memory image, the guards and the HTTP handler. So it differs from that server by its design alone.
 */
import type { Program, Syscalls } from '../kernel-sim/kernel/api.js';
import { apachePool, type ApacheWorker } from './apache.js';
import { sendOpenFile } from './http/static-files.js';
import { type NginxWorker, runNginx } from './nginx.js';
import type { ServerName } from './options.js';
import type { ServerConfig } from './site.js';

interface DesignLike<Family, Worker> {
  /** Whose memory, costs and number of workers it has. */
  readonly like: Family;
  /** Whether it serves sessions in contexts. It must make those with the worker's `confinement`. */
  readonly sessionContexts: boolean;
  /** The main loop of each worker process. */
  work(sys: Syscalls, worker: Worker): Program;
}

export type ServerDesign = DesignLike<'apache', ApacheWorker> | DesignLike<'nginx', NginxWorker>;

/** The built-in server that a design is a variation on. */
export const STOCK_SERVERS = { apache: 'apache-prefork', nginx: 'nginx' } satisfies Record<string, ServerName>;

export function runDesign(sys: Syscalls, config: ServerConfig, design: ServerDesign): Program {
  return design.like === 'apache'
    ? apachePool(sys, config, design.sessionContexts, (own, worker) => design.work(own, worker))
    : runNginx(sys, config, sendOpenFile, design.sessionContexts, (own, worker) => design.work(own, worker));
}
