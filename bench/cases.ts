/** What is measured. Each case is a command, and a sample is one run of it. */
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PROTOCOLS, SERVERS } from '../servers/options.js';

export interface Sample {
  readonly wall_s: number;
  readonly requests?: number;
  readonly sim_s?: number;
  readonly peak_bytes?: number;
}

export interface Case {
  readonly name: string;
  sample(): Sample;
}

export const GROUPS = ['engine', 'stack', 'scale', 'sweep', 'reproduce', 'start'] as const;
export type Group = (typeof GROUPS)[number];

const SAMPLE = fileURLToPath(new URL('./sample.js', import.meta.url));
const LWCLAB = fileURLToPath(new URL('../../bin/lwclab.js', import.meta.url));
const PEER_ARGUMENTS = ['128', '0.2'];
const START_UPS = 10;

function output(command: string, args: readonly string[]): string {
  const { status, stdout, stderr, error } = spawnSync(command, args, { encoding: 'utf8' });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${error?.message ?? stderr}`);
  return stdout;
}

const reporting = (name: string, command: string, args: readonly string[]): Case => ({
  name,
  sample: () => JSON.parse(output(command, args)) as Sample,
});

const timed = (name: string, args: readonly string[], times = 1): Case => ({
  name,
  sample() {
    const began = performance.now();
    for (let done = 0; done < times; done++) output(process.execPath, args);
    return { wall_s: (performance.now() - began) / 1000 / times };
  },
});

function fullStack(name: string, settings: Record<string, string | number>): Case {
  return reporting(name, process.execPath, [SAMPLE, ...Object.entries(settings).map((setting) => setting.join('='))]);
}

function stackCases(): Case[] {
  return Object.keys(SERVERS).flatMap((server) =>
    PROTOCOLS.flatMap((protocol) =>
      ['1', 'inf'].map((sessionLength) => {
        const isPhp = server.startsWith('php');
        const clients = isPhp ? 24 : server.startsWith('nginx') ? 300 : 128;
        const plain = sessionLength === '1' ? 25_000 : isPhp ? 40_000 : 250_000;
        // Each sample takes a few seconds.
        const requests = protocol === 'https' || isPhp ? plain / 2 : plain;
        return fullStack(`${server} ${protocol} ${sessionLength}`, {
          server,
          protocol,
          sessionLength,
          clients,
          requests,
        });
      }),
    ),
  );
}

function scaleCases(): Case[] {
  const at = (clients: number, requests: number, suffix = ''): Case =>
    fullStack(`nginx-lwc ${clients} clients${suffix}`, { server: 'nginx-lwc', sessionLength: 256, clients, requests });
  return [at(195, 300_000), at(1950, 300_000), at(19_500, 300_000), at(19_500, 3_000_000, ', ten times as long')];
}

export function ourCases(group: Group, scratch: string): Case[] {
  const lwclab = (...args: string[]): string[] => [LWCLAB, ...args, '--fresh', '--out', scratch];
  switch (group) {
    case 'engine':
      return [reporting('engine', process.execPath, [SAMPLE])];
    case 'stack':
      return stackCases();
    case 'scale':
      return scaleCases();
    case 'sweep':
      return ['1', '2'].map((jobs) =>
        timed(`figure-2b, ${jobs} at a time`, lwclab('run', 'figure-2b', '--jobs', jobs)),
      );
    case 'reproduce':
      return [timed('reproduce', lwclab('reproduce', '--jobs', '2'))];
    case 'start':
      return [timed('node -e 0', ['-e', '0'], START_UPS), timed('lwclab --help', [LWCLAB, '--help'], START_UPS)];
  }
}

/** The peers that can run here. `skip` is told of each that cannot. */
export function peerCases(folder: string, scratch: string, skip: (why: string) => void): Case[] {
  const python = join(folder, 'simpy_model.py');
  const source = join(folder, 'simgrid_model.cpp');
  const binary = join(scratch, 'simgrid_model');
  // `command -p` finds the system's Python, which is the one that has Debian's SimPy.
  const systemPython = (...args: string[]): string[] => ['-c', 'command -p python3 "$@"', 'sh', ...args];
  const peers = [
    {
      file: python,
      needs: 'python3-simpy3',
      prepare: () => output('sh', systemPython('-c', 'import simpy')),
      run: reporting('SimPy', 'sh', systemPython(python, ...PEER_ARGUMENTS)),
    },
    {
      file: source,
      needs: 'libsimgrid-dev and g++',
      prepare: () => output('g++', ['-O2', '-std=c++17', source, '-lsimgrid', '-o', binary]),
      run: reporting('SimGrid', binary, PEER_ARGUMENTS),
    },
  ];
  return peers.flatMap(({ file, needs, prepare, run }) => {
    if (!existsSync(file)) return (skip(`${run.name}: there is no ${file}. Name its folder with --peers`), []);
    try {
      prepare();
      return [run];
    } catch {
      return (skip(`${run.name}: install Debian's ${needs}`), []);
    }
  });
}
