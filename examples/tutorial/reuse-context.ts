/** Apache with rollback, but a context serves eight sessions before it is thrown away. */
import { inSnapshot, must, type Program, type ServerDesign, type Syscalls } from 'lwclab';

const SESSIONS = 8;

export default {
  like: 'apache',
  sessionContexts: true,
  *work(sys, { index, listener, serve, confinement }) {
    // The workers' first contexts differ in length of life, or a short run would see none replaced, or all at once.
    for (let quota = SESSIONS - (index % SESSIONS); ; quota = SESSIONS) {
      // A snapshot takes over the descriptor that it is given, so it gets a copy of the listener.
      const lent = must(yield* sys.dup(listener));
      function* serveQuota(context: Syscalls): Program {
        for (let served = 0; served < quota; served++) yield* serve(context, must(yield* context.accept(lent)));
      }
      yield* inSnapshot(sys, lent, serveQuota, confinement);
    }
  },
} satisfies ServerDesign;
