import { buildIfStale } from './build.js';

export function setup() {
  if (!buildIfStale()) throw new Error('The build failed, and these tests run it.');
}
