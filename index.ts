/** The library: boot a simulated machine, run a program on its kernel, read the result. docs/lwc.md is the reference. */
export { SimulationError } from './kernel-sim/engine/simulation.js';
export * from './kernel-sim/kernel/api.js';
export { boot, type BootOptions, type Computer, type RunResult } from './kernel-sim/kernel/computer.js';
