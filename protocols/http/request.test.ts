import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { encodeRequest, MAX_HEAD_BYTES, parseRequest, type ParsedRequest, type Request } from './request.js';

function parse(text: string): ParsedRequest {
  return parseRequest(Buffer.from(text, 'latin1'), 0, text.length);
}
const get = (target: string): ParsedRequest => parse(`GET ${target} HTTP/1.1\r\nHost: a.test\r\n\r\n`);
const withFields = (fields: string): ParsedRequest => parse(`POST / HTTP/1.1\r\nHost: a.test\r\n${fields}\r\n\r\n`);

describe('encodeRequest', () => {
  test.each([
    [false, 93],
    [true, 117],
  ])("with keepAlive %s is as long as ApacheBench's, and parses", (keepAlive, length) => {
    const bytes = encodeRequest({ path: '/index.html', keepAlive });
    expect(bytes.length).toBe(length);
    expect(parseRequest(bytes, 0, length)).toEqual({
      ...{ method: 'GET', path: '/index.html', keepAlive, headLength: length },
      ...{ bodyLength: 0, cookieStart: 0, cookieEnd: 0 },
    });
  });

  test('lets neither a path nor a cookie add a line', () => {
    const bytes = encodeRequest({ path: '/é b\r\nc', keepAlive: false });
    expect(parseRequest(bytes, 0, bytes.length)).toMatchObject({ path: '/é b\r\nc' });
    expect(() => encodeRequest({ path: '/', keepAlive: false, cookie: 'a\r\nb: c' })).toThrow(/printable ASCII/);
  });
});

describe('parseRequest', () => {
  test('finds a pipelined request and its cookie at an offset', () => {
    const first = encodeRequest({ path: '/a', keepAlive: true });
    const second = encodeRequest({ path: '/b', keepAlive: true, cookie: 'id=7 ' });
    const bytes = Buffer.concat([first, second, first]);
    const request = parseRequest(bytes, first.length, bytes.length) as Request;
    expect(request).toMatchObject({ path: '/b', headLength: second.length });
    expect(bytes.toString('latin1', request.cookieStart, request.cookieEnd)).toBe('id=7');
  });

  test.each([
    ['1.0', 'X: y', false],
    ['1.0', 'cOnNeCtIoN:KEEP-alive', true],
    ['1.1', 'X: y', true],
    ['1.2', 'X: y', true],
    ['1.1', 'Connection: TE ,\tClose ', false],
    ['1.1', 'Connection: closed', true],
    ['1.1', 'Connection: close\r\nConnection: keep-alive', false],
  ])('HTTP/%s with %j has keepAlive %s', (version, field, keepAlive) => {
    expect(parse(`GET / HTTP/${version}\r\nhOST: [::1]:80\r\n${field}\r\n\r\n`)).toMatchObject({ keepAlive });
  });

  test.each([
    ['/a%20b?c=%zz/../..', '/a b'],
    ['/caf%C3%a9', '/café'],
    ['/caf\xc3\xa9', '/café'],
    ['/a/./b/../c', '/a/c'],
    ['/a/b/..', '/a/'],
    ['/a/..', '/'],
    ['//a///b/', '/a/b/'],
    ['/a%2f%2e%2e%2fb', '/b'],
    ['/%252e%252e/%3f', '/%2e%2e/?'],
    ['/.hidden/...', '/.hidden/...'],
    ['HTTP://a.test:80/b?c', '/b'],
    ['http://a.test?c', '/'],
  ])('the target %s names %s', (target, path) => {
    expect(get(target)).toMatchObject({ path });
  });

  test.each(['/..', '/a/../..', '/%2e%2e/a', '/..%2fa', '/%00', '/%', '/%g0', '/%ff', '/\xff', 'a', '*', '/?a b'])(
    'the target %j is a bad request',
    (target) => {
      expect(get(target)).toEqual({ error: 400 });
    },
  );

  test.each([
    ['GET / HTTP/1.1', 400],
    ['GET /', 400],
    ['GET  / HTTP/1.0', 400],
    [' GET / HTTP/1.0', 400],
    ['GET / http/1.0', 400],
    ['GET / HTTP/1.10', 400],
    ['GET / HTTP/1.1\r\nHost: a b', 400],
    ['POST / HTTP/1.0\r\nTransfer-Encoding: chunked', 400],
    ['PRI * HTTP/2.0', 505],
    ['GET / HTTP/0.9', 505],
  ])('%j gets %i', (head, error) => {
    expect(parse(`${head}\r\n\r\n`)).toEqual({ error });
  });

  test.each([
    ...['Host: b.test', 'A : b', ': b', 'A', 'A: b\r\n c', 'A: b\rc', 'A: \0', 'Transfer-Encoding: gzip'],
    ...['', '-1', '+1', '1, 1', '0x1', '9'.repeat(20), '1\r\nContent-Length: 1', '1\r\nTransfer-Encoding: chunked'].map(
      (value) => `Content-Length: ${value}`,
    ),
  ])('the fields %j are a bad request', (fields) => {
    expect(withFields(fields)).toEqual({ error: 400 });
  });

  test('says how the body is framed', () => {
    expect(withFields('content-LENGTH:  012 ')).toMatchObject({ method: 'POST', bodyLength: 12 });
    expect(withFields('transfer-encoding: Chunked')).toMatchObject({ bodyLength: 'chunked' });
  });

  test('accepts leading empty lines, bare LF, and methods that name no file', () => {
    expect(parse('\r\n\nHEAD / HTTP/1.0\n\n')).toMatchObject({ method: 'HEAD', headLength: 20 });
    expect(parse('OPTIONS * HTTP/1.0\r\n\r\n')).toMatchObject({ method: 'OPTIONS', path: '/' });
    expect(parse('CONNECT a.test:443 HTTP/1.0\r\n\r\n')).toMatchObject({ method: 'CONNECT', path: '/' });
  });

  test('takes a head of exactly the limit, and never waits on a full buffer', () => {
    const head = (length: number): string => `${'GET / HTTP/1.0\r\nA: '.padEnd(length - 4, 'a')}\r\n\r\n`;
    expect(parse(head(MAX_HEAD_BYTES))).toMatchObject({ headLength: MAX_HEAD_BYTES });
    expect(parse(head(MAX_HEAD_BYTES + 1))).toEqual({ error: 431 });
    expect(parse(head(MAX_HEAD_BYTES + 1).slice(0, MAX_HEAD_BYTES))).toEqual({ error: 431 });
    expect(get('/'.padEnd(MAX_HEAD_BYTES, 'a'))).toEqual({ error: 414 });
  });

  test('gives one answer wherever a damaged request is split, and reads nothing beyond the split', () => {
    const text = 'POST /a/%62?c HTTP/1.1\r\nHost: a\r\nCookie: d\r\nConnection: close\r\nContent-Length: 3\r\n\r\n';
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(text.length - 1), fc.nat(255)), { maxLength: 3 }), (damage) => {
        const bytes = Buffer.from(text);
        for (const [at, value] of damage) bytes[at] = value;
        const whole = parseRequest(bytes, 0, bytes.length);
        for (let end = 0; end < bytes.length; end++) {
          const early = parseRequest(bytes, 0, end);
          if (early === 'incomplete') continue;
          expect(early).toEqual(whole);
          expect(parseRequest(bytes.subarray(0, end), 0, end)).toEqual(whole);
        }
      }),
      { seed: 3, numRuns: 300 },
    );
  });

  test('never yields a path that could leave the root', () => {
    const pieces = fc.array(fc.constantFrom('/', '.', '..', '%2e', '%2F', '%00', '%', 'a', '?'));
    fc.assert(
      fc.property(pieces, (parts) => {
        const request = get(`/${parts.join('')}`) as Request;
        if (request.error === undefined) expect(request.path).not.toMatch(/^[^/]|\/\.\.?(\/|$)|\/\/|\0/);
      }),
      { seed: 4, numRuns: 2000 },
    );
  });
});
