import type { Program, Syscalls } from '../kernel-sim/kernel/api.js';
import { apacheFork, apacheLwc, apachePrefork, apacheThreads } from './apache.js';
import { nginx, nginxLwc } from './nginx.js';
import type { ServerName } from './options.js';
import { php, phpLwc } from './php.js';
import type { ServerConfig } from './site.js';

/** The first process of each server. */
export const SERVER_PROGRAMS: Record<ServerName, (sys: Syscalls, config: ServerConfig) => Program> = {
  'apache-threads': apacheThreads,
  'apache-prefork': apachePrefork,
  'apache-fork': apacheFork,
  'apache-lwc': apacheLwc,
  nginx,
  'nginx-lwc': nginxLwc,
  php,
  'php-lwc': phpLwc,
};
