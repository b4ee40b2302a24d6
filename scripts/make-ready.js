/** Brings a checkout to where it can run, and does nothing if it is there. */
import { buildIfStale } from './build.js';
import { installIfMissing } from './install.js';

if (!installIfMissing() || !(await buildIfStale())) process.exit(1);
