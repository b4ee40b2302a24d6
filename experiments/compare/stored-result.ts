/** Reads the points of a stored result, to compare them. */
import { z } from 'zod';
import { flatten, nest, type Nested } from '../definition/config.js';
import { assign, type Assignment } from '../definition/experiment.js';
import { settingAt, settingKey } from '../definition/settings.js';
import { readText } from '../input/document.js';
import { at, InputError } from '../input/input-error.js';
import { writeValue } from '../input/value-types.js';
import type { LoadPoint } from '../result/result.js';
import { expand, isMeasured } from '../sweep/points.js';

const MAX_RESULT_BYTES = 64 * 2 ** 20;

const VALUE = z.union([z.string(), z.number(), z.boolean()]);
const AMOUNT = z.number().nonnegative();
const AMOUNTS = z.record(z.string(), AMOUNT);

const HEAD = z.object({
  format: z.literal(1, { error: 'this version reads only format 1' }),
  source: z.literal('simulated', { error: 'only simulated results can be compared' }),
  points: z.array(z.looseObject({})).min(1, { error: 'there are none' }),
});

const POINT = z.looseObject({
  series: z.string().regex(/^\P{Cc}{1,400}$/u, { error: 'expected one line of text' }),
  config: z.record(z.string(), z.union([VALUE, z.record(z.string(), VALUE)])),
  throughput: z.object({ mean: z.number().positive(), stddev: AMOUNT.nullable(), ci95: AMOUNT.nullable() }),
  latencyMs: z.looseObject({ p50: AMOUNT, p99: AMOUNT }),
  utilization: AMOUNTS,
  errorKinds: AMOUNTS,
  starvedClients: AMOUNT,
  converged: z.boolean(),
  statuses: AMOUNTS.optional(),
});

function check<T>(schema: z.ZodType<T>, data: unknown): T {
  const parsed = schema.safeParse(data);
  if (parsed.success) return parsed.data;
  const { path, message } = parsed.error.issues[0]!;
  throw new InputError(`${[...(path.length > 0 ? [path.join('.')] : []), message].join(': ')}. ${ADVICE}`);
}

const ADVICE = 'Give a result.json that "lwclab run", "reproduce" or "compare" wrote.';

/** Checks each setting as if it had been typed, and adds the defaults of any that the file is too old to have. */
function checkConfig(config: Nested): Nested {
  const settings = new Map<string, Assignment>();
  for (const [key, value] of Object.entries(flatten(config))) {
    assign(settings, key, String(writeValue(value, settingAt(settingKey(key)).type)), 'config');
  }
  const point = expand({ name: 'config', settings, series: new Map() })[0]!;
  if (point.config.benchmark !== 'load' || isMeasured(point)) throw new InputError('this is not a simulated server.');
  return nest(point.config);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InputError(`this is not JSON, or it is cut short. ${ADVICE}`);
  }
}

export function readStoredPoints(file: string): LoadPoint[] {
  const text = readText(file, MAX_RESULT_BYTES);
  return at(file, () =>
    check(HEAD, parseJson(text)).points.map((stored, index) => {
      if ('value' in stored && !('throughput' in stored)) {
        throw new InputError('this is a microbenchmark, and only servers under load can be compared.');
      }
      return at(`point ${index + 1}`, () => {
        const point = check(POINT, stored);
        return { ...point, source: 'simulated', config: checkConfig(point.config) } as unknown as LoadPoint;
      });
    }),
  );
}
