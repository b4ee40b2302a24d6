/** A key vault: a program signs with a key that it can no longer read. */
import { createHmac } from 'node:crypto';
import { boot, copy, isolateKey, memory, must, PAGE_BYTES } from 'lwclab';

const KEY = Buffer.from('a private key');
const MESSAGE = Buffer.from('hello');
const hmac = (key: Uint8Array, message: Uint8Array): Buffer => createHmac('sha256', key).update(message).digest();

boot().run(function* (sys) {
  const address = must(yield* sys.mmap(PAGE_BYTES));
  yield* sys.store(address, KEY);

  // `work` names the cost of one signature in the profile. `algorithm` is given the key as the vault loads it.
  const [signer] = yield* isolateKey(sys, 'lwc', { address, length: KEY.length, work: 'rsaSign', algorithm: hmac });
  const signature = yield* signer!.sign(sys, MESSAGE);
  console.log('the signature is right:', hmac(KEY, MESSAGE).equals(signature));

  console.log('the key is still here:', must(yield* sys.load(address, KEY.length)).equals(KEY));
  // Descriptor 0 is this context, so the vault took 1.
  console.log('an overlay of the vault gives:', yield* sys.lwOverlay(1, [copy(memory(address, PAGE_BYTES))]));
});
