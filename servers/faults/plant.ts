/** The one place where a fault enters a server. A server with nothing planted never comes here. */
import type { Program } from '../../kernel-sim/kernel/api.js';
import type { Connection } from '../http/connection.js';
import { sendBytes } from '../http/fastcgi-proxy.js';
import { type Personality, type Responder, writeHead } from '../http/handler.js';
import { documentPath } from '../http/static-files.js';

/**
 * Code that runs inside the request handler, with all that the handler holds, once it knows which file is asked for.
 * It returns a body to answer with, or nothing to let the server answer.
 */
export type Plant = (connection: Connection, file: string) => Program<Uint8Array | undefined>;

export function plantedResponder(plant: Plant, { software, respond }: Personality): Responder {
  return function* (connection, request) {
    const body = yield* plant(connection, documentPath(request));
    if (!body) return yield* respond(connection, request);
    const head = yield* writeHead(connection, software, 200, body.length, request.keepAlive);
    return yield* sendBytes(connection, body, [head]);
  };
}
