import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, readdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, it, vi } from 'vitest';
import { PARAMETER_NAMES } from '../kernel-sim/machine/profile.js';
import { systemProgram } from '../scripts/system-programs.js';
import { sample, shapeOf } from './fixtures/samples.js';
import { BIN, sandbox } from './fixtures/sandbox.js';

const { folder, read, lwclab } = sandbox();
const temporary = join(folder, 'tmp');
mkdirSync(temporary);
for (const path of [folder, temporary]) chmodSync(path, 0o755);
const hasCompiler = systemProgram('cc') !== undefined;

function calibrate(...args) {
  const child = spawn(process.execPath, [BIN, 'calibrate', ...args], {
    cwd: folder,
    env: { ...process.env, TMPDIR: temporary },
  });
  const ended = Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { child, ended: ended.then(([stdout, stderr, [status]]) => ({ stdout, stderr, status })) };
}

/** Every program that a calibration starts works in its temporary folder. */
const processes = () =>
  readdirSync('/proc').filter((pid) => {
    try {
      return readlinkSync(`/proc/${pid}/cwd`).startsWith(temporary);
    } catch {
      return false;
    }
  });

const expectNothingLeft = () => expect([...processes(), ...readdirSync(temporary)]).toEqual([]);

describe.each([
  ['nginx', 'nginx', 'nginxRequest'],
  ['apache', 'apache2', 'apacheRequest'],
])('%s', (name, program, work) => {
  const missing = process.platform !== 'linux' || !systemProgram(program);

  it.skipIf(missing)('is measured briefly, which gives a profile and no pass, and leaves nothing behind', async () => {
    const { stdout, stderr, status } = await calibrate(name, '--rounds', '2', '--duration', '1ms', '--out', name).ended;
    expect(stdout, stderr).toContain('Too noisy to judge, so not passed');
    expect(status).toBe(1);
    expectNothingLeft();

    const validation = JSON.parse(read(`${name}/validation.json`));
    const { probe, points, ...stored } = shapeOf(JSON.parse(sample('validation-format-1.json')));
    expect(shapeOf(validation)).toMatchObject({ ...stored, ...(hasCompiler && { probe }) });
    expect(shapeOf(validation).points[0]).toMatchObject({
      measured: points[0].measured,
      simulated: points[0].simulated,
    });
    expect(validation.points.map(({ sessionLength }) => sessionLength)).toEqual([1, 2, 4, 16, 64, 16, 16]);
    for (const { measured, sessionLength, clients } of validation.points) {
      expect(measured.connections).toBeGreaterThanOrEqual(2 * clients);
      expect(measured.requests).toBe(measured.connections * sessionLength);
    }
    const { parameters } = JSON.parse(read(`${name}/profile.json`));
    expect(Object.keys(parameters)).toEqual(PARAMETER_NAMES);
    expect(parameters[work].label).toBe('measured');
    expect(read(`${name}/figure.svg`)).not.toMatch(/NaN|undefined/);

    const run = await lwclab(
      `run create-cost --runs 1 --set dirtyPages=1 --set memory=4KiB --profile ${name}/profile.json`,
    );
    expect(run.stdout, run.stderr).toContain('extrapolated');
  });

  it.skipIf(missing)('is stopped on Ctrl-C', async () => {
    const { child, ended } = calibrate(name);
    await vi.waitUntil(() => processes().length > 2, { timeout: 120_000 });
    child.kill('SIGINT');
    expect((await ended).status).toBe(130);
    expectNothingLeft();
  });
});

it.skipIf(process.platform !== 'linux')('says how to install a missing server, and why one did not start', async () => {
  const absent = await calibrate('apache', '--program', './absent').ended;
  expect(absent).toMatchObject({ status: 2, stderr: expect.stringContaining('apt-get install apache2-bin') });

  writeFileSync(join(folder, 'broken'), '#!/bin/sh\necho "nginx/1.0 is out of order" >&2\nexit 1\n', { mode: 0o755 });
  const broken = await calibrate('nginx', '--program', './broken').ended;
  expect(broken).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('did not start. It said:\nnginx/1.0 is out'),
  });
  expectNothingLeft();
});
