import { describe, expect } from 'vitest';
import { must, O_CREAT, O_RDWR, O_WRONLY, PAGE_BYTES, ROOT_CONTEXT } from '../api.js';
import { census } from '../inspect.js';
import { ask, inChild, kernelTest, pageWith, puppet, put, refuses, textAt } from '../kernel.fixture.js';

describe('memory', () => {
  kernelTest('new memory reads as zeros, and takes a frame only when written', function* (sys, kernel) {
    const heap = must(yield* sys.mmap(3 * PAGE_BYTES));
    expect(yield* sys.load(heap, 3 * PAGE_BYTES)).toEqual(Buffer.alloc(3 * PAGE_BYTES));
    expect(census(kernel).pages).toBe(0);
    yield* put(sys, heap + PAGE_BYTES - 3, 'across');
    expect([yield* textAt(sys, heap + PAGE_BYTES - 3), census(kernel).pages]).toEqual(['across', 2]);
  });

  kernelTest('a page is copied at its first write, and not by its last holder', function* (sys, { physical }) {
    const heap = must(yield* sys.mmap(200 * PAGE_BYTES));
    yield* sys.touch(heap, 200 * PAGE_BYTES);
    const child = must(yield* sys.lwCreate([], puppet));
    yield* ask(sys, child, (own) => textAt(own, heap));
    expect([physical.faults, physical.used]).toEqual([200, 200]);
    for (const text of ['one', 'two']) yield* ask(sys, child, (own) => put(own, heap, text));
    yield* put(sys, heap, 'parent');
    expect([physical.faults, physical.used]).toEqual([201, 201]);
  });

  kernelTest('touch dirties pages and keeps their bytes', function* (sys, kernel) {
    const page = yield* pageWith(sys, 'kept');
    const seen = yield* inChild(sys, [], function* (own) {
      yield* own.touch(page, 1);
      return [yield* textAt(own, page), census(kernel).pages];
    });
    expect(seen).toEqual(['kept', 2]);
  });

  kernelTest('a freed page never shows through in a new one', function* (sys) {
    yield* sys.munmap(yield* pageWith(sys, 'a secret'), PAGE_BYTES);
    const page = yield* pageWith(sys, '');
    expect(yield* sys.load(page, PAGE_BYTES)).toEqual(Buffer.alloc(PAGE_BYTES));
  });

  kernelTest('munmap can cut a hole in a region', function* (sys) {
    for (const shared of [false, true]) {
      const heap = must(yield* sys.mmap(3 * PAGE_BYTES, { shared }));
      const seen: string[] = [];
      for (const page of [0, 1, 2]) yield* put(sys, heap + page * PAGE_BYTES, `page ${page}`);
      must(yield* sys.munmap(heap + PAGE_BYTES, 1));
      for (const page of [0, 1, 2]) seen.push(yield* textAt(sys, heap + page * PAGE_BYTES));
      expect(seen).toEqual(['page 0', 'EFAULT', 'page 2']);
    }
  });

  kernelTest('a bad access faults and writes nothing', function* (sys, kernel) {
    const page = yield* pageWith(sys, 'kept');
    const readOnly = must(yield* sys.mmap(PAGE_BYTES, { readOnly: true }));
    yield* sys.sigaction('SIGSEGV', 'ignore');
    yield* refuses(
      kernel,
      'EFAULT',
      () => sys.store(page, Buffer.alloc(PAGE_BYTES + 1, 1)),
      () => sys.touch(readOnly, 1),
      () => sys.load(readOnly, PAGE_BYTES + 1),
      () => sys.load(0, 1),
      () => sys.view(readOnly, PAGE_BYTES + 1),
      () => sys.storeConstant(readOnly, Buffer.from('x')),
      () => sys.load(page + 2 ** 32, 1),
      () => sys.load(page, -1),
    );
    expect(yield* textAt(sys, page)).toBe('kept');
  });

  kernelTest(
    'a mapped file can be read and not written',
    function* (sys) {
      const file = must(yield* sys.open('/f'));
      const address = must(yield* sys.mmap(PAGE_BYTES, { file }));
      yield* sys.close(file);
      expect([yield* textAt(sys, address), yield* sys.touch(address, 1)]).toEqual(['mapped', 'EFAULT']);
    },
    { files: { '/f': 'mapped' } },
  );

  kernelTest("store and load copy, so a program's own array is never its memory", function* (sys) {
    const page = must(yield* sys.mmap(PAGE_BYTES));
    const bytes = Buffer.alloc(100, 'a');
    yield* sys.store(page, bytes);
    bytes.fill('b');
    must(yield* sys.load(page, 100)).fill('c');
    expect(String(yield* sys.load(page, 100))).toBe('a'.repeat(100));
  });

  kernelTest('a constant passes through memory as itself, and a later write changes no view', function* (sys) {
    const address = must(yield* sys.mmap(2 * PAGE_BYTES)) + PAGE_BYTES - 3;
    const constant = Buffer.from('across');
    yield* sys.storeConstant(address, constant);
    expect(yield* sys.view(address, 6)).toBe(constant);
    yield* sys.store(address + 4, Buffer.from('X'));
    expect([String(constant), String(Buffer.from(must(yield* sys.view(address, 6))))]).toEqual(['across', 'acroXs']);
  });

  kernelTest(
    'what was read from a file stays when the file is written, and a mapping follows it',
    function* (sys) {
      const file = must(yield* sys.open('/f', O_RDWR));
      const mapped = must(yield* sys.mmap(PAGE_BYTES, { file }));
      const copies = must(yield* sys.mmap(PAGE_BYTES));
      const views = [];
      for (const [index, text] of ['two', 'six'].entries()) {
        views.push(must(yield* sys.view(mapped, 4)));
        yield* sys.seek(file, 0);
        yield* sys.read(file, copies + 3 * index, 3);
        yield* sys.seek(file, 0);
        yield* sys.write(file, yield* pageWith(sys, text), 3);
      }
      expect([yield* textAt(sys, copies), yield* textAt(sys, mapped)]).toEqual(['onetwo', 'six']);
      expect(views.map((view) => String(Buffer.from(view)))).toEqual(['one\0', 'two\0']);
    },
    { files: { '/f': 'one' } },
  );

  kernelTest(
    'copies of one space that map files at one address each see their own, and the original none',
    function* (sys) {
      yield* sys.sigaction('SIGSEGV', 'ignore');
      const seen = [];
      const children = [];
      let address;
      for (const path of ['/a', '/a', '/b']) {
        const child = must(yield* sys.lwCreate([], puppet));
        children.push(child);
        address = yield* ask(sys, child, function* (own) {
          return yield* own.mmap(PAGE_BYTES, { file: must(yield* own.open(path)) });
        });
      }
      yield* ask(sys, children[0], (own) => own.munmap(address, PAGE_BYTES));
      for (const child of children) seen.push(yield* ask(sys, child, (own) => textAt(own, address)));
      expect([...seen, yield* textAt(sys, address)]).toEqual(['EFAULT', 'of a', 'of b', 'EFAULT']);
    },
    { files: { '/a': 'of a', '/b': 'of b' } },
  );

  kernelTest('mmap and munmap check their arguments', function* (sys, kernel) {
    const page = yield* pageWith(sys, 'text');
    const file = must(yield* sys.open('/tmp/f', O_CREAT | O_WRONLY));
    yield* refuses(
      kernel,
      'EINVAL',
      () => sys.mmap(0),
      () => sys.mmap(1, { file: ROOT_CONTEXT }),
      () => sys.munmap(page + 1, 1),
      () => sys.munmap(page, 0),
    );
    yield* refuses(kernel, 'ENOMEM', () => sys.mmap(2 ** 32));
    yield* refuses(kernel, 'EBADF', () => sys.mmap(1, { file: 99 }));
    yield* refuses(kernel, 'EACCES', () => sys.mmap(1, { file }));
  });
});
