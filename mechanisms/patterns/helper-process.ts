/** Privilege separation without contexts: a helper process at the far end of a pipe. */
import {
  failed,
  type Fd,
  must,
  onlyDescriptors,
  type Program,
  SELF,
  type Span,
  type Syscalls,
} from '../../kernel-sim/kernel/api.js';
import { concat, readUint, writeUint } from '../../protocols/bytes.js';

const MAILBOX_BYTES = 256 * 1024;
const LENGTH_BYTES = 4;
const NO_LENGTH = new Uint8Array(LENGTH_BYTES);
/** The most that one message can carry. */
export const MAX_MESSAGE_BYTES = MAILBOX_BYTES - LENGTH_BYTES;

export interface Message {
  /** Nobody may change them. */
  readonly bytes: Uint8Array;
  readonly descriptor: Fd | undefined;
}

/** One end of a pipe that carries whole messages, a question and then its answer. */
export class Channel {
  constructor(
    readonly fd: Fd,
    /** Where each message is put together, and where it stays until the next. */
    readonly mailbox: Span,
  ) {}

  *send(sys: Syscalls, parts: readonly Uint8Array[], descriptor?: Fd): Program {
    const message = concat([NO_LENGTH, ...parts]);
    writeUint(message, 0, LENGTH_BYTES, message.length - LENGTH_BYTES);
    yield* sys.storeConstant(this.mailbox.address, message);
    yield* sys.sendmsg(this.fd, [{ address: this.mailbox.address, length: message.length }], descriptor);
  }

  *ask(sys: Syscalls, question: readonly Uint8Array[]): Program<Message | undefined> {
    yield* this.send(sys, question);
    return yield* this.receive(sys);
  }

  /** Returns nothing once the other end has gone, or has sent more than a message may hold. */
  *receive(sys: Syscalls): Program<Message | undefined> {
    let descriptor: Fd | undefined;
    let length = Infinity;
    for (let filled = 0; filled < LENGTH_BYTES + length;) {
      const part = yield* sys.recvmsg(this.fd, this.mailbox.address + filled, MAILBOX_BYTES - filled);
      if (failed(part) || part.length === 0) return undefined;
      descriptor ??= part.descriptor;
      filled += part.length;
      if (filled >= LENGTH_BYTES)
        length = readUint(must(yield* sys.view(this.mailbox.address, LENGTH_BYTES)), 0, LENGTH_BYTES);
    }
    return { bytes: must(yield* sys.view(this.mailbox.address + LENGTH_BYTES, length)), descriptor };
  }
}

type Helper = (sys: Syscalls, channel: Channel) => Program;

/** Forks a process that holds one descriptor, its end of the channel that is returned. */
export function* startHelper(sys: Syscalls, name: string, serve: Helper): Program<Channel> {
  const mailbox = { address: must(yield* sys.mmap(MAILBOX_BYTES)), length: MAILBOX_BYTES };
  const [near, far] = must(yield* sys.pipe());
  must(yield* sys.fork((own) => runHelper(own, new Channel(far, mailbox), serve), name));
  yield* sys.close(far);
  return new Channel(near, mailbox);
}

function* runHelper(sys: Syscalls, channel: Channel, serve: Helper): Program {
  yield* sys.lwOverlay(SELF, onlyDescriptors(channel.fd));
  yield* serve(sys, channel);
}
