import { createPrivateKey, generateKeyPairSync, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { PAGE_BYTES } from '../kernel-sim/kernel/api.js';
import { dial, fetchOne, folderWith, startForTest } from './fixtures/live-site.js';
import { readIdentity, saveCertificate, selfSignedIdentity } from './identity.js';

const identity = await selfSignedIdentity('lab.test');
const certificate = new X509Certificate(identity.certificate);
const key = createPrivateKey({ key: Buffer.from(identity.privateKey), format: 'der', type: 'pkcs1' });
const pem = (privateKey, more = {}) => privateKey.export({ type: 'pkcs8', format: 'pem', ...more });

const folder = folderWith({
  'cert.pem': certificate.toString(),
  'cert.der': identity.certificate,
  'key.pem': pem(key),
  'key.der': key.export({ type: 'pkcs8', format: 'der' }),
  'both.pem': `Bag Attributes\n${pem(key, { type: 'pkcs1' })}${certificate}`,
  'windows.pem': Buffer.from(`\ufeff${certificate}${pem(key)}`.replaceAll('\n', ' \r\n\r\n'), 'utf16le'),
  'chain.pem': certificate.toString().repeat(2),
  'locked.pem': pem(key, { cipher: 'aes-128-cbc', passphrase: 'word' }),
  'curve.pem': pem(generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey),
  'other.pem': pem(generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey),
});
const read = (cert, keyFile, warn = vi.fn()) => readIdentity(join(folder, cert), join(folder, keyFile), warn);

test('a self-signed certificate names loopback and the host', () => {
  expect(certificate.subjectAltName).toMatch(/^DNS:localhost, IP Address:127.0.0.1, IP Address:.*:1, DNS:lab.test$/);
});

test('a self-signed certificate names an IPv6 address that ends in IPv4', async () => {
  const mapped = new X509Certificate((await selfSignedIdentity('::ffff:127.0.0.1')).certificate);
  expect(mapped.checkIP('::ffff:127.0.0.1')).toBe('::ffff:127.0.0.1');
});

test.each([
  ['cert.pem', 'key.pem'],
  ['cert.der', 'key.der'],
  ['both.pem', 'both.pem'],
  ['windows.pem', 'windows.pem'],
])('%s and %s are read', (cert, keyFile) => expect(read(cert, keyFile)).toEqual(identity));

test.each([
  ['missing.pem', 'key.pem', /cannot read .*missing.pem: no such file/],
  ['key.pem', 'cert.pem', /key.pem holds no certificate/],
  ['cert.pem', 'cert.pem', /holds no private key.*--key/],
  ['cert.pem', 'locked.pem', /needs a passphrase/],
  ['cert.pem', 'curve.pem', /type ec.*needs RSA/],
  ['cert.pem', 'other.pem', /does not belong/],
])('%s and %s are refused', (cert, keyFile, message) => expect(() => read(cert, keyFile)).toThrow(message));

test('a chain gets a warning', () => {
  const warn = vi.fn();
  expect(read('chain.pem', 'key.pem', warn)).toEqual(identity);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('Only its first certificate'));
});

test('saving a certificate replaces an earlier one, and never a key', () => {
  for (const text of [certificate.toString(), `${certificate}\n`]) {
    saveCertificate(join(folder, 'saved.pem'), text);
    expect(readFileSync(join(folder, 'saved.pem'), 'utf8')).toBe(text);
  }
  for (const name of ['key.pem', 'both.pem']) {
    expect(() => saveCertificate(join(folder, name), certificate.toString())).toThrow(/it exists/);
  }
});

describe.each(['none', 'lwc', 'process'])('with keyIsolation=%s', (isolation) => {
  /** The contexts outside the first process that can read the key, and where. */
  function holders({ kernel }) {
    const page = Buffer.alloc(PAGE_BYTES);
    return kernel.processes
      .values()
      .slice(1)
      .flatMap((process) =>
        process.contexts.values().flatMap((context) => {
          const region = context.memory.regions.find(({ start }) => {
            context.memory.read(start * PAGE_BYTES, PAGE_BYTES, page, 0);
            return page.includes(identity.privateKey);
          });
          const role = process.name === 'key vault' ? 'process' : context === process.root ? 'none' : 'lwc';
          return region ? [{ role, memory: context.memory, address: region.start * PAGE_BYTES }] : [];
        }),
      );
  }

  test('one context of a worker can read the key, and the signature is made from its bytes', async () => {
    const server = await startForTest(`nginx,workers=1,protocol=https,keyIsolation=${isolation}`, { identity });
    expect((await fetchOne(server, '/')).status).toBe(200);
    const found = holders(server);
    expect(found.map(({ role }) => role)).toEqual([isolation]);

    const inModulus = 100;
    found[0].memory.write(found[0].address + inModulus, 1, Uint8Array.of(identity.privateKey[inModulus] ^ 1), 0);
    await expect(dial(server)).rejects.toThrow(/signature|padding/);
  });
});
