import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeText } from '../bytes.js';
import { encodeResponseHead, ResponseReader, type ResponseProgress } from './response.js';

const STATUSES = [200, 301, 400, 403, 404, 405, 412, 414, 416, 431, 500, 501, 502, 505];

/** Overwrites each piece after pushing it, as a reused socket buffer would be. */
function feed(reader: ResponseReader, bytes: Uint8Array, step: number): ResponseProgress {
  const buffer = Buffer.from(bytes);
  for (let at = 0; at < buffer.length; at += step) {
    const end = Math.min(buffer.length, at + step);
    const progress = reader.push(buffer, at, end);
    if (progress !== 'incomplete') return end < buffer.length ? 'malformed' : progress;
    buffer.fill(0, at, end);
  }
  return 'incomplete';
}

describe('encodeResponseHead', () => {
  test.each([
    ['apache', false, 246],
    ['apache', true, 284],
    ['nginx', false, 231],
    ['nginx', true, 236],
  ] as const)('%s with keepAlive %s is %i bytes, as measured', (software, keepAlive, length) => {
    const head = encodeResponseHead(software, 200, 45, keepAlive);
    expect(head.length).toBe(length);
    expect(decodeText(head)).toMatch(/\r\nETag: "(2d-\w+|\w+-2d)"\r\n/);
  });

  test.each(STATUSES)('%i has a reason, and only the fields that apply to it', (status) => {
    const head = decodeText(encodeResponseHead('nginx', status, 0, false));
    expect(head).toMatch(new RegExp(`^HTTP/1.1 ${status} \\w`));
    expect(head.includes('\r\nAllow: GET, HEAD\r\n')).toBe(status === 405);
    expect(head.includes('ETag')).toBe(status === 200);
  });
});

describe('ResponseReader', () => {
  const steps = fc.integer({ min: 1, max: 600 });

  test('reads one response after another, however they are split', () => {
    const software = fc.constantFrom('apache', 'nginx');
    const response = fc.tuple(software, fc.constantFrom(...STATUSES), fc.nat(20_000), fc.boolean(), steps);
    fc.assert(
      fc.property(fc.array(response), (responses) => {
        const reader = new ResponseReader();
        for (const [name, status, bodyLength, keepAlive, step] of responses) {
          const head = encodeResponseHead(name, status, bodyLength, keepAlive);
          expect(feed(reader, Buffer.concat([head, new Uint8Array(bodyLength)]), step)).toBe('complete');
          expect(reader).toMatchObject({ status, bodyLength, keepAlive });
        }
      }),
      { seed: 5 },
    );
  });

  test.each([
    ['bytes beyond the body', 'HTTP/1.1 200 OK\r\nContent-Length: 1\r\n\r\nab'],
    ['no length', 'HTTP/1.1 200 OK\r\n\r\n'],
    ['two lengths', 'HTTP/1.1 200 OK\r\nContent-Length: 0\r\nContent-Length: 0\r\n\r\n'],
    ['chunks', 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\nContent-Length: 0\r\n\r\n'],
    ['a status of four digits', 'HTTP/1.1 2000\r\nContent-Length: 0\r\n\r\n'],
    ['an endless head', 'HTTP/1.1 200 OK\r\nA: '.padEnd(9000, 'a')],
  ])('a response with %s is malformed', (_, text) => {
    for (const step of [7, text.length]) expect(feed(new ResponseReader(), Buffer.from(text), step)).toBe('malformed');
  });

  test('judges a damaged response the same whole or split', () => {
    fc.assert(
      fc.property(fc.nat(283), fc.nat(255), steps, (at, value, step) => {
        const bytes = Buffer.concat([encodeResponseHead('apache', 200, 45, true), new Uint8Array(45)]);
        bytes[at] = value;
        expect(feed(new ResponseReader(), bytes, step)).toBe(feed(new ResponseReader(), bytes, bytes.length));
      }),
      { seed: 6, numRuns: 1000 },
    );
  });
});
