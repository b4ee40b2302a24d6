import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';

/** `index` counts the server's requests from 0. */
type Handler = (response: ServerResponse, index: number, request: IncomingMessage) => void;

export interface CountingServer {
  readonly url: string;
  /** How many requests each connection has carried. */
  readonly sessions: number[];
  readonly traffic: { requests: number; connections: number };
  close(): void;
}

/** A real server on loopback that keeps its own counts, and stops when the test ends. */
export async function countingServer(handle: Handler = (response) => response.end('ok')): Promise<CountingServer> {
  const traffic = { requests: 0, connections: 0 };
  const sessions: number[] = [];
  const sessionOf = new WeakMap<object, number>();
  const server = createServer((request, response) => {
    sessions[sessionOf.get(request.socket)!]!++;
    handle(response, traffic.requests++, request);
  });
  server.on('connection', (socket) => {
    sessionOf.set(socket, traffic.connections++);
    sessions.push(0);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = (): void => server.close().closeAllConnections();
  onTestFinished(close);
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`, sessions, traffic, close };
}
