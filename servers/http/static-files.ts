/** Answering with a file, by the system calls that each real server makes. */
import { type Errno, failed, must, type Program } from '../../kernel-sim/kernel/api.js';
import type { Request } from '../../protocols/http/request.js';
import { DOCUMENT_ROOT } from '../site.js';
import type { Connection } from './connection.js';
import { writeHead } from './handler.js';

export function documentPath({ path }: Pick<Request, 'path'>): string {
  return path.endsWith('/') ? `${DOCUMENT_ROOT}${path}index.html` : DOCUMENT_ROOT + path;
}

export function statusFor(errno: Errno): number {
  return errno === 'ENOENT' || errno === 'ENOTDIR' ? 404 : 403;
}

/** Apache: stat, open, mmap, writev, munmap, close. */
export function* sendMappedFile(connection: Connection, request: Request): Program<boolean | number> {
  const { sys, guards } = connection.resources;
  const path = documentPath(request);
  const found = yield* guards.files.stat(sys, path);
  if (failed(found)) return statusFor(found);
  if (found.type !== 'file') return 403;
  const file = yield* guards.files.open(sys, path);
  if (failed(file)) return statusFor(file);

  const length = request.method === 'HEAD' ? 0 : found.size;
  const address = length > 0 ? yield* sys.mmap(length, { file }) : 0;
  let outcome: boolean | number = 500;
  if (!failed(address)) {
    const head = yield* writeHead(connection, 'apache', 200, found.size, request.keepAlive);
    outcome = yield* connection.send([head, { address, length }]);
    if (length > 0) yield* sys.munmap(address, length);
  }
  yield* guards.files.close(sys, file);
  return outcome;
}

/** nginx: open, fstat, writev for the head, sendfile for the body, close. */
export function* sendOpenFile(connection: Connection, request: Request): Program<boolean | number> {
  const { sys, guards } = connection.resources;
  const file = yield* guards.files.open(sys, documentPath(request));
  if (failed(file)) return statusFor(file);
  const { type, size } = must(yield* sys.fstat(file));
  let outcome: boolean | number = 403;
  if (type === 'file') {
    const head = yield* writeHead(connection, 'nginx', 200, size, request.keepAlive);
    outcome = yield* connection.sendFile(head, file, request.method === 'HEAD' ? 0 : size);
  }
  yield* guards.files.close(sys, file);
  return outcome;
}
