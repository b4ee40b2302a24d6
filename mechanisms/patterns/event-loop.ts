/** The event loop of the paper's Algorithm 2. Whether sessions are isolated is up to the `Session`s that it is given. */
import { type Call, type Fd, must, type Program, type Readiness, type Syscalls } from '../../kernel-sim/kernel/api.js';

/** nginx's default. */
const EVENTS_PER_CALL = 512;

/** How a session gives up its thread until a descriptor is ready. It may return early. */
export type Wait = (sys: Syscalls, fd: Fd, readiness: Readiness) => Call<unknown>;

/** A connection that is being served. It begins by waiting to read its socket. */
export interface Session {
  readonly socket: Fd;
  /** What it waits for now. */
  readonly fd: Fd;
  readonly readiness: Readiness;
  /** Runs it until it would block, which gives true, or is over, which gives false. */
  resume(): Call<boolean>;
  /** Frees all that it holds, its socket too. */
  close(): Call<unknown>;
}

/** Serves for ever. `admit` is told how many connections wait on `listener`, and returns sessions for some. */
export function* eventLoop(sys: Syscalls, listener: Fd, admit: (waiting: number) => Program<Session[]>): Program {
  const queue = must(yield* sys.kqueue());
  const waitingOn = new Array<Session | undefined>();
  const register = (session: Session): Call<unknown> => {
    waitingOn[session.fd] = session;
    return sys.watch(queue, session.fd, session.readiness);
  };

  yield* sys.watch(queue, listener, 'read');
  for (;;) {
    const events = must(yield* sys.kevent(queue, EVENTS_PER_CALL));
    // An iterator that lives across a yield cannot be optimised away, and this loop runs for every request.
    for (let index = 0; index < events.length; index++) {
      const { fd, count } = events[index]!;
      if (fd === listener) {
        for (const session of yield* admit(count)) yield* register(session);
        continue;
      }
      const session = waitingOn[fd]!;
      const { readiness } = session;
      if (!(yield* session.resume())) {
        waitingOn[fd] = undefined;
        yield* session.close();
      } else if (fd !== session.socket || session.fd !== fd || session.readiness !== readiness) {
        // Only the socket's number is sure to name the same file as before.
        waitingOn[fd] = undefined;
        if (session.fd !== fd) yield* sys.watch(queue, fd, 'nothing');
        yield* register(session);
      }
    }
  }
}
