/** Apache with rollback, but a context serves eight sessions before it is thrown away. */
import { inSnapshot, must, type ServerDesign } from 'lwclab';

const SESSIONS_PER_CONTEXT = 8;

export default {
  like: 'apache',
  sessionContexts: true,
  *work(sys, { listener, serve, confinement }) {
    for (;;) {
      // A snapshot takes over the descriptor that it is given, so it gets a copy of the listener.
      const lent = must(yield* sys.dup(listener));
      yield* inSnapshot(
        sys,
        lent,
        function* (context) {
          for (let served = 0; served < SESSIONS_PER_CONTEXT; served++) {
            yield* serve(context, must(yield* context.accept(lent)));
          }
        },
        confinement,
      );
    }
  },
} satisfies ServerDesign;
