import { describe, expect } from 'vitest';
import { failed, must, O_CREAT, O_NOFOLLOW_ANY, O_RDWR, O_TRUNC, O_WRONLY, ROOT_CONTEXT } from '../api.js';
import { inChild, inFork, kernelTest, pageWith, receive, refuses, send } from '../kernel.fixture.js';

const files = { '/www/index': 'hello', '/home/note': { contents: 'note', mode: 0o640, owner: { uid: 7, gid: 8 } } };

describe('files', () => {
  kernelTest('a file keeps what is written, with zeros in any gap', function* (sys) {
    for (const path of ['/new', '/tmp/new']) {
      const fd = must(yield* sys.open(path, O_CREAT | O_RDWR, 0o600));
      yield* send(sys, fd, 'ab');
      yield* sys.seek(fd, 4);
      yield* sys.writev(fd, [
        { address: yield* pageWith(sys, 'c'), length: 1 },
        { address: yield* pageWith(sys, 'd'), length: 1 },
      ]);
      yield* sys.seek(fd, 0);
      expect([yield* receive(sys, fd), yield* receive(sys, fd)]).toEqual(['ab\0\0cd', '']);
      expect(yield* sys.fstat(fd)).toEqual({ type: 'file', size: 6, mode: 0o600, uid: 0 });
      yield* sys.open(path, O_WRONLY | O_TRUNC);
      expect(yield* sys.stat(path)).toMatchObject({ size: 0 });
    }
  });

  kernelTest(
    'an unlinked file can still be read where it is open',
    function* (sys) {
      const fd = must(yield* sys.open('/www/index'));
      must(yield* sys.unlink('/www/index'));
      expect([yield* sys.stat('/www/index'), yield* receive(sys, fd)]).toEqual(['ENOENT', 'hello']);
    },
    { files },
  );

  kernelTest(
    'the owner, the group and others each get their own permissions',
    function* (sys) {
      const tryAs = (uid: number, gid: number) =>
        inChild(sys, [], function* (own) {
          yield* own.setCredentials(uid, gid);
          return [yield* own.open('/home/note'), yield* own.open('/home/note', O_RDWR)].map((fd) =>
            failed(fd) ? fd : 'open',
          );
        });
      expect(yield* tryAs(7, 1)).toEqual(['open', 'open']);
      expect(yield* tryAs(1, 8)).toEqual(['open', 'EACCES']);
      expect(yield* tryAs(1, 1)).toEqual(['EACCES', 'EACCES']);
    },
    { files },
  );

  kernelTest(
    'a directory guards the names in it, even those that another user has looked up',
    function* (sys, kernel) {
      yield* sys.mkdir('/closed', 0o700);
      yield* sys.open('/closed/f', O_CREAT);
      must(yield* sys.stat('/closed/f'));
      yield* sys.setCredentials(7, 7);
      yield* refuses(
        kernel,
        'EACCES',
        () => sys.stat('/closed/f'),
        () => sys.open('/www/new', O_CREAT),
        () => sys.mkdir('/www/d'),
        () => sys.symlink('/', '/www/l'),
        () => sys.unlink('/www/index'),
        () => sys.open('/www/index', O_WRONLY | O_TRUNC),
      );
      expect(yield* sys.stat('/www/index')).toMatchObject({ size: 5 });
    },
    { files },
  );

  kernelTest(
    'links and dots are resolved, and a changed link is noticed',
    function* (sys) {
      yield* sys.symlink('../www', '/tmp/link');
      expect(yield* sys.realpath('/../tmp/./link//index')).toEqual({ path: '/www/index' });
      expect(yield* sys.realpath('/tmp/link/../absent')).toEqual({ path: '/absent' });
      expect(yield* sys.open('/tmp/link/index', O_NOFOLLOW_ANY)).toBe('ELOOP');
      yield* sys.unlink('/tmp/link');
      yield* sys.symlink('/home', '/tmp/link');
      expect(yield* sys.realpath('/../tmp/./link//index')).toEqual({ path: '/home/index' });
    },
    { files },
  );

  kernelTest(
    'a bad path gives its errno',
    function* (sys, kernel) {
      yield* sys.symlink('loop', '/loop');
      yield* refuses(kernel, 'ELOOP', () => sys.open('/loop'));
      yield* refuses(
        kernel,
        'ENOENT',
        () => sys.open(''),
        () => sys.open('/no/f', O_CREAT),
        () => sys.stat('/no/../www'),
        () => sys.unlink('/no'),
      );
      yield* refuses(
        kernel,
        'ENOTDIR',
        () => sys.open('/www/index/'),
        () => sys.mkdir('/www/index/d'),
      );
      yield* refuses(
        kernel,
        'EEXIST',
        () => sys.mkdir('/www'),
        () => sys.symlink('/', '/loop'),
      );
      yield* refuses(kernel, 'EISDIR', () => sys.open('/www', O_RDWR));
      yield* refuses(kernel, 'EPERM', () => sys.unlink('/www'));
      yield* refuses(
        kernel,
        'EINVAL',
        () => sys.open('/www\0'),
        () => sys.symlink('', '/l'),
      );
    },
    { files },
  );

  kernelTest(
    'a bad read, write or seek gives its errno and moves nothing',
    function* (sys, kernel) {
      const page = yield* pageWith(sys, 'text');
      const [reader, writer] = [must(yield* sys.open('/www/index')), must(yield* sys.open('/www/index', O_WRONLY))];
      const directory = must(yield* sys.open('/www'));
      yield* sys.seek(writer, 2 ** 40);
      yield* refuses(
        kernel,
        'EBADF',
        () => sys.read(writer, page, 1),
        () => sys.write(reader, page, 1),
        () => sys.read(99, page, 1),
        () => sys.fstat(99),
      );
      yield* refuses(
        kernel,
        'EFAULT',
        () => sys.read(reader, 0, 1),
        () => sys.write(writer, 0, 1),
      );
      yield* refuses(
        kernel,
        'EINVAL',
        () => sys.seek(reader, -1),
        () => sys.read(ROOT_CONTEXT, page, 1),
        () => sys.fstat(ROOT_CONTEXT),
      );
      yield* refuses(kernel, 'EISDIR', () => sys.read(directory, page, 1));
      yield* refuses(kernel, 'EFBIG', () => sys.write(writer, page, 1));
    },
    { files },
  );

  kernelTest('a new descriptor takes the lowest free number', function* (sys, kernel) {
    for (let fd = 1; fd < 100; fd++) expect(yield* sys.dup(ROOT_CONTEXT)).toBe(fd);
    for (const fd of [70, 3, 16]) yield* sys.close(fd);
    yield* refuses(
      kernel,
      'EBADF',
      () => sys.close(3),
      () => sys.dup(3),
      () => sys.setNonBlocking(3),
    );
    for (const fd of [3, 16, 70, 100]) expect(yield* sys.dup(ROOT_CONTEXT)).toBe(fd);
  });

  kernelTest(
    'descriptors from one open share an offset',
    function* (sys) {
      const fd = must(yield* sys.open('/www/index'));
      const second = must(yield* sys.dup(fd));
      expect([
        yield* receive(sys, fd, 1),
        yield* inFork(sys, (own) => receive(own, fd, 1)),
        yield* receive(sys, second),
      ]).toEqual(['h', 'e', 'llo']);
    },
    { files },
  );
});
