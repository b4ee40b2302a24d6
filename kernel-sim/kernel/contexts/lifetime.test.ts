import { describe, expect, test } from 'vitest';
import { must, onlyDescriptors, ROOT_CONTEXT } from '../api.js';
import { census } from '../inspect.js';
import { ask, inChild, kernelTest, MS, pageWith, puppet, run } from '../kernel.fixture.js';

describe('the life of a context', () => {
  kernelTest('a context ends when its last descriptor is closed', function* (sys, kernel) {
    const child = must(yield* sys.lwCreate([], puppet));
    yield* ask(sys, child, (own) => pageWith(own, 'text'));
    yield* ask(sys, child, (own) => own.pipe());
    const second = must(yield* sys.dup(child));
    yield* sys.close(child);
    expect(census(kernel)).toMatchObject({ contexts: 2, pages: 1 });
    yield* sys.close(second);
    expect(census(kernel)).toMatchObject({ contexts: 1, pages: 0, openFiles: 1, pcids: 1 });
  });

  kernelTest('a context lives on while a thread is in it', function* (sys, kernel) {
    yield* inChild(sys, [], function* (own) {
      yield* own.spawn(function* (second) {
        yield* second.sleep(10 * MS);
      });
    });
    expect(census(kernel).contexts).toBe(2);
    yield* sys.sleep(20 * MS);
    expect(census(kernel).contexts).toBe(1);
  });

  kernelTest('the root outlives its descriptor', function* (sys) {
    must(yield* sys.close(ROOT_CONTEXT));
    expect(
      yield* inChild(sys, [], function* () {
        return 'back';
      }),
    ).toBe('back');
  });

  kernelTest('contexts that hold each other last until the process exits', function* (sys, kernel) {
    yield* inChild(sys, [], function* (own) {
      must(yield* own.lwCreate([], puppet));
    });
    expect(census(kernel).contexts).toBe(3);
  });

  kernelTest('a long chain of contexts ends with its head', function* (sys, kernel) {
    let head = must(yield* sys.lwCreate(onlyDescriptors(), puppet));
    for (let length = 1; length < 10_000; length++) {
      const next = must(yield* sys.lwCreate(onlyDescriptors(head), puppet));
      yield* sys.close(head);
      head = next;
    }
    expect(census(kernel).contexts).toBe(10_001);
    yield* sys.close(head);
    expect(census(kernel).contexts).toBe(1);
  });

  test('exit in any context ends the whole process', () => {
    const result = run(function* (sys) {
      yield* sys.spawn(function* (own) {
        yield* own.sleep(Infinity);
      });
      yield* inChild(sys, [], function* (own) {
        yield* own.exit(3);
      });
      return 'resumed';
    });
    expect(result).toMatchObject({ value: undefined, status: { code: 3 } });
  });
});
