/** Snapshot and rollback: a worker serves clients one after another, and none finds what the last one left. */
import { boot, type Fd, inSnapshot, must, PAGE_BYTES, type Program, type Syscalls } from 'lwclab';

function* worker(sys: Syscalls, rollsBack: boolean): Program<string> {
  const buffer = must(yield* sys.mmap(PAGE_BYTES));

  /** Echoes a request. Its bug is Heartbleed's: it sends 24 bytes, however few it was sent. */
  function* echo(own: Syscalls, socket: Fd): Program {
    yield* own.read(socket, buffer, PAGE_BYTES);
    yield* own.write(socket, buffer, 24);
    yield* own.close(socket);
  }

  // For brevity the worker plays the clients too.
  const clientBuffer = must(yield* sys.mmap(PAGE_BYTES));
  let reply = '';
  for (const request of ['user=ann password=tulip', 'user=bob']) {
    const [client, socket] = must(yield* sys.pipe());
    yield* sys.store(clientBuffer, Buffer.from(request));
    yield* sys.write(client, clientBuffer, request.length);

    if (rollsBack) yield* inSnapshot(sys, socket, (session) => echo(session, socket));
    else yield* echo(sys, socket);

    const length = must(yield* sys.read(client, clientBuffer, PAGE_BYTES));
    reply = String(must(yield* sys.load(clientBuffer, length))).replaceAll('\0', '');
    yield* sys.close(client);
  }
  return reply;
}

console.log('without rollback, the second client gets:', boot().run((sys) => worker(sys, false)).value);
console.log('with rollback, the second client gets:', boot().run((sys) => worker(sys, true)).value);
