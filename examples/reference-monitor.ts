/** A reference monitor: a session's calls trap to its parent, which lets it open files under /www and no others. */
import { boot, failed, inSnapshot, must, startMonitor } from 'lwclab';

const computer = boot({ files: { '/www/index.html': 'hello', '/etc/passwd': 'root:x:0:0' } });

computer.run(function* (sys) {
  yield* sys.symlink('/etc/passwd', '/www/link');
  const [monitor] = yield* startMonitor(sys, 'lwc', { directories: ['/www'], watchesTransfers: false });
  const [, socket] = must(yield* sys.pipe());

  yield* inSnapshot(
    sys,
    socket,
    function* session(own) {
      // These are plain system calls. The session need not know of the monitor, and cannot go round it.
      for (const path of ['/www/index.html', '/etc/passwd', '/www/../etc/passwd', '/www/link']) {
        const fd = yield* own.open(path);
        console.log(`${path}: ${failed(fd) ? fd : 'opened'}`);
      }
    },
    monitor!.confinement,
  );
});
