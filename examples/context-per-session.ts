/** A context per session: one event loop serves two clients, and each has its own memory at the same address. */
import { boot, contextSession, eventLoop, type Fd, must, PAGE_BYTES, type Program, type Syscalls } from 'lwclab';

/** Keeps a shopping list for each client, and answers each item with the list so far. */
function* server(sys: Syscalls, listener: Fd): Program {
  const list = must(yield* sys.mmap(PAGE_BYTES));
  yield* eventLoop(sys, listener, function* admit() {
    const socket = must(yield* sys.accept(listener));
    const session = yield* contextSession(sys, socket, function* (own, wait) {
      for (let length = 0; ; yield* wait(own, socket, 'read')) {
        const count = must(yield* own.read(socket, list + length, PAGE_BYTES - length));
        if (count === 0) return;
        length += count;
        yield* own.write(socket, list, length);
      }
    });
    return [session];
  });
}

const computer = boot();
computer.run(function* clients(sys) {
  const listener = must(yield* sys.listen('shop'));
  yield* sys.fork((own) => server(own, listener));

  const buffer = must(yield* sys.mmap(PAGE_BYTES));
  const sockets = { ann: must(yield* sys.connect('shop')), bob: must(yield* sys.connect('shop')) };
  function* add(name: 'ann' | 'bob', item: string): Program {
    yield* sys.store(buffer, Buffer.from(item));
    yield* sys.write(sockets[name], buffer, item.length);
    const length = must(yield* sys.read(sockets[name], buffer, PAGE_BYTES));
    console.log(`${name}:${must(yield* sys.load(buffer, length))}`);
  }
  yield* add('ann', ' apples');
  yield* add('bob', ' bread');
  yield* add('ann', ' anise');
  yield* add('bob', ' butter');
});
computer.halt();
