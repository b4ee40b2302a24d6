/**
 * Lets a worker's child contexts use its channel to a helper process without holding it. A session that held it could
 * leave a question there, and the next session would be given the answer.
 */
import {
  failed,
  type Fd,
  memory,
  must,
  onlyDescriptors,
  type Program,
  type Syscalls,
  unmap,
} from '../../kernel-sim/kernel/api.js';
import { type Confinement, UNCONFINED } from './confinement.js';
import { type Channel, MAX_MESSAGE_BYTES, type Message } from './helper-process.js';

export interface Relay {
  /** Puts a question to the helper, from the worker or from a child made with `confinement`. */
  ask(sys: Syscalls, question: readonly Uint8Array[]): Program<Message | undefined>;
  readonly confinement: Confinement;
}

/** What a child is told in return for a question. A descriptor cannot travel in a switch, so it goes by a pipe. */
interface Relayed {
  readonly bytes: Buffer;
  readonly hasDescriptor: boolean;
}

export function relay(channel: Channel): Relay {
  const { address, length } = channel.mailbox;
  /** Each child's own way to ask. */
  const askers = new WeakMap<Syscalls, (question: Uint8Array) => Program<Message | undefined>>();
  /** The worker's end of each child's pipe. */
  const pipes = new Map<Fd, Fd>();

  function* exchange(sys: Syscalls, question: readonly Uint8Array[]): Program<Message | undefined> {
    yield* channel.send(sys, question);
    return yield* channel.receive(sys);
  }

  function* answer(sys: Syscalls, child: Fd, question: Uint8Array): Program<Relayed | undefined> {
    const message = question.length > MAX_MESSAGE_BYTES ? undefined : yield* exchange(sys, [question]);
    if (!message) return undefined;
    const { bytes, descriptor } = message;
    if (descriptor !== undefined) {
      yield* sys.sendmsg(pipes.get(child)!, [{ address, length: 1 }], descriptor);
      yield* sys.close(descriptor);
    }
    return { bytes, hasDescriptor: descriptor !== undefined };
  }

  const confinement: Confinement = {
    ...UNCONFINED,
    *create(sys, socket, entry) {
      const [near, far] = must(yield* sys.pipe());
      // The mailbox holds the last question, which was another session's.
      const specs = [...onlyDescriptors(socket, far), unmap(memory(address, length))];
      const child = yield* sys.lwCreate(specs, function* (own, arrival) {
        const inbox = must(yield* own.mmap(1));
        askers.set(own, function* (question) {
          const told = must(yield* own.lwSwitch(arrival.parent, { question })).args as Relayed | undefined;
          const passed = told?.hasDescriptor ? must(yield* own.recvmsg(far, inbox, 1)) : undefined;
          return told && { bytes: told.bytes, descriptor: passed?.descriptor };
        });
        return yield* entry(own, arrival);
      });
      yield* sys.close(far);
      if (failed(child)) yield* sys.close(near);
      else pipes.set(child, near);
      return child;
    },
    *resume(sys, child, args) {
      for (;;) {
        const back = yield* sys.lwSwitch(child, args);
        if (failed(back)) return back;
        const { question } = Object(back.args) as { question?: unknown };
        if (!(question instanceof Uint8Array)) return back;
        args = yield* answer(sys, child, question);
      }
    },
    *close(sys, child) {
      const pipe = pipes.get(child)!;
      pipes.delete(child);
      yield* sys.close(pipe);
      yield* sys.close(child);
    },
  };
  return { ask: (sys, question) => askers.get(sys)?.(Buffer.concat(question)) ?? exchange(sys, question), confinement };
}
