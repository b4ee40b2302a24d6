#!/usr/bin/env node
import { existsSync } from 'node:fs';

// Only a checkout has scripts/. There the sources may have changed since the last build.
if (existsSync(new URL('../scripts/sources.js', import.meta.url))) {
  const { isBuilt } = await import('../scripts/sources.js');
  if (!isBuilt()) await import('../scripts/make-ready.js');
}
await import('../dist/cli/main.js');
