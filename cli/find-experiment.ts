import { existsSync } from 'node:fs';
import { readExperiment } from '../experiments/definition/experiment-file.js';
import { DEFAULT_EXPERIMENT, type Experiment } from '../experiments/definition/experiment.js';
import { BUILT_IN_NAMES, builtInExperiment } from '../experiments/paper/built-in.js';

/** The experiment that a `name or file` argument stands for. */
export function findExperiment(target: string | undefined): Experiment {
  if (target === undefined) return DEFAULT_EXPERIMENT;
  if (BUILT_IN_NAMES.includes(target)) return builtInExperiment(target);
  const isPath = /[\\/.]/.test(target) || existsSync(target);
  return isPath ? readExperiment(target) : builtInExperiment(target);
}
