/** The library: boot a simulated machine, run a program on its kernel, read the result. docs/lwc.md is the reference. */
export { SimulationError } from './kernel-sim/engine/simulation.js';
export * from './kernel-sim/kernel/api.js';
export { boot, type BootOptions, type Computer, type RunResult } from './kernel-sim/kernel/computer.js';

// The paper's four patterns.
export type { Confinement } from './servers/patterns/confinement.js';
export { contextSession } from './servers/patterns/context-session.js';
export { eventLoop, type Session, type Wait } from './servers/patterns/event-loop.js';
export { isolateKey, type PrivateKey, type Signer } from './servers/patterns/key-vault.js';
export { type Monitor, startMonitor } from './servers/patterns/monitor.js';
export type { Policy } from './servers/patterns/policy.js';
export { inSnapshot } from './servers/patterns/snapshot.js';
