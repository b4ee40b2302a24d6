import { createHmac } from 'node:crypto';
import { describe, expect } from 'vitest';
import { memoryContains } from '../../kernel-sim/kernel/invariants.fixture.js';
import {
  ALL_DESCRIPTORS,
  copy,
  memory,
  must,
  PAGE_BYTES,
  type Program,
  ROOT_CONTEXT,
  share,
  type Syscalls,
} from '../../kernel-sim/kernel/api.js';
import { inThread, kernelTest, pageWith, textAt } from '../../kernel-sim/kernel/kernel.fixture.js';
import { UNCONFINED } from '../patterns/confinement.js';
import { isolateKey } from './registry.js';
import { mapSecrets } from './session-keys.js';
import { lendSigner, type PrivateKey } from './signer.js';
import { inSnapshot } from '../patterns/snapshot.js';

const KEY = 'the private key';
/** The first descriptor that a new process opens. */
const VAULT = 1;

const algorithm = (key: Uint8Array | string, message: Uint8Array | string) =>
  createHmac('sha256', key).update(message).digest();

function* loadKey(sys: Syscalls): Program<PrivateKey> {
  return { address: yield* pageWith(sys, KEY), length: KEY.length, work: 'rsaSign', algorithm };
}

describe.each(['none', 'process', 'lwc', 'pkey'] as const)('key isolation %s', (kind) => {
  kernelTest('the signer uses the key, which stays in the caller only if it is not isolated', function* (sys) {
    const key = yield* loadKey(sys);
    const [signer] = yield* isolateKey(sys, kind, key);
    for (const message of ['x'.repeat(PAGE_BYTES), 'short', '']) {
      expect(yield* signer.sign(sys, Buffer.from(message))).toEqual(algorithm(KEY, message));
    }
    expect(yield* textAt(sys, key.address)).toBe(kind === 'none' ? KEY : '');
  });

  kernelTest('the secret of a session is kept where the key is, and is never given back', function* (sys, kernel) {
    const sessions = yield* mapSecrets(sys);
    const [signer] = yield* isolateKey(sys, kind, { ...(yield* loadKey(sys)), sessions });
    yield* signer.order(sys, { task: 'keep', session: 0, bytes: Buffer.from('master secret') });
    const answer = yield* signer.order(sys, { task: 'cipher', session: 0, bytes: Buffer.alloc(64) });
    expect(Buffer.from(answer)).toEqual(Buffer.alloc(64));
    expect(memoryContains(kernel, 'master secret')).toBe(true);
    expect((yield* textAt(sys, sessions.address)) === 'master secret').toBe(kind === 'none');
  });

  kernelTest('threads that sign at the same time each get their own signature', function* (sys) {
    const gate = must(yield* sys.semaphore());
    const join = yield* inThread(sys, function* (own) {
      yield* own.semWait(gate);
      return yield* signers[1].sign(own, Buffer.from('second'));
    });
    const signers = yield* isolateKey(sys, kind, yield* loadKey(sys), 2);
    yield* sys.semPost(gate);
    expect([yield* signers[0].sign(sys, Buffer.from('first')), yield* join()]).toEqual([
      algorithm(KEY, 'first'),
      algorithm(KEY, 'second'),
    ]);
  });

  kernelTest('a session can sign by way of its parent', function* (sys) {
    const [owned] = yield* isolateKey(sys, kind, yield* loadKey(sys));
    const { signer, confinement } = lendSigner(owned, ROOT_CONTEXT, UNCONFINED);
    const [, socket] = must(yield* sys.pipe());
    let signature;
    yield* inSnapshot(
      sys,
      socket,
      function* (own) {
        signature = yield* signer.sign(own, Buffer.from('hello'));
      },
      confinement,
    );
    expect(signature).toEqual(algorithm(KEY, 'hello'));
  });
});

describe('the vault', () => {
  kernelTest('the creator of a vault keeps no right to it', function* (sys) {
    const key = yield* loadKey(sys);
    const { address } = key;
    yield* isolateKey(sys, 'lwc', key);
    const [pipe] = must(yield* sys.pipe());
    for (const spec of [copy(memory(address, PAGE_BYTES)), share(memory(address, PAGE_BYTES)), copy(ALL_DESCRIPTORS)]) {
      expect(yield* sys.lwOverlay(VAULT, [spec])).toBe('ENOTCAPABLE');
    }
    expect(
      yield* sys.lwSyscall(VAULT, { descriptors: true, credentials: true }, 'write', [pipe, address, KEY.length]),
    ).toBe('ENOTCAPABLE');
  });

  kernelTest('a vault refuses a malformed request, and still serves the next', function* (sys) {
    const key = yield* loadKey(sys);
    const [signer] = yield* isolateKey(sys, 'lwc', key);
    const page = key.address + PAGE_BYTES;
    expect(yield* sys.lwSwitch(VAULT, [page, 1])).toMatchObject({ args: 32 });
    const requests = [
      undefined,
      'text',
      [],
      [key.address, 1],
      [page + 1, 1],
      [page + PAGE_BYTES, 1],
      [page, PAGE_BYTES + 1],
      [page, -1],
      [page, 0.5],
    ];
    for (const request of requests)
      expect(yield* sys.lwSwitch(VAULT, request), String(request)).toMatchObject({ args: 0 });
    expect(yield* signer.sign(sys, Buffer.from('hello'))).toEqual(algorithm(KEY, 'hello'));
  });

  kernelTest('a message that is too long for a vault gets no signature', function* (sys) {
    for (const [kind, length] of [
      ['lwc', PAGE_BYTES + 1],
      ['process', 256 * 1024],
    ] as const) {
      const [signer] = yield* isolateKey(sys, kind, yield* loadKey(sys));
      expect(yield* signer.sign(sys, Buffer.alloc(length))).toHaveLength(0);
    }
  });
});
