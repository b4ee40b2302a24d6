/** Puts each claim to the results. */
import type { Match } from '../paper/setups.js';
import { isLoadPoint, measurementOf } from '../result/result.js';
import { CLAIMS, type Check, type Findings } from './claims.js';

export type Outcome = 'holds' | 'fails' | 'not tested';

export interface Evidence {
  readonly what: string;
  readonly value: number | null;
  readonly needs: string;
  readonly outcome: Outcome;
}

export interface JudgedClaim {
  readonly number: number;
  readonly statement: string;
  readonly outcome: Outcome;
  readonly evidence: readonly Evidence[];
  /** How many points the evidence comes from, and how many of those the model was fitted to. */
  readonly points: { used: number; fitted: number };
}

function needsOf({ atLeast, above, atMost, below }: Check): string {
  if (atLeast !== undefined && atMost !== undefined) return `${atLeast} to ${atMost}`;
  const bounds = Object.entries({ '≥': atLeast, '>': above, '≤': atMost, '<': below });
  return bounds.flatMap(([sign, bound]) => (bound === undefined ? [] : `${sign} ${bound}`)).join(' and ');
}

function passes(
  { atLeast = -Infinity, above = -Infinity, atMost = Infinity, below = Infinity }: Check,
  value: number,
): boolean {
  return value >= atLeast && value > above && value <= atMost && value < below;
}

/** Adds the points that the check looked at to `used`. */
function weigh(check: Check, matches: readonly Match[], used: Set<Match>): Evidence {
  const wanted: (Match | undefined)[] = [];
  const find = (experiment: string, series: string, x: string | number): Match['point'] | undefined => {
    const match = matches.find((it) => it.experiment === experiment && it.series === series && it.x === String(x));
    wanted.push(match);
    return match?.point;
  };
  const findings: Findings = {
    value(experiment, series, x = '') {
      const point = find(experiment, series, x);
      return point ? measurementOf(point).mean : NaN;
    },
    utilization(experiment, series, x, resource) {
      const point = find(experiment, series, x);
      return point && isLoadPoint(point) ? (point.utilization[resource] ?? NaN) : NaN;
    },
  };
  const value = check.measure(findings);
  const head = { what: check.what, needs: needsOf(check) };
  if (wanted.includes(undefined)) return { ...head, value: null, outcome: 'not tested' };
  for (const match of wanted) used.add(match!);
  return { ...head, value, outcome: passes(check, value) ? 'holds' : 'fails' };
}

/** One failed check is enough to fail a claim. It holds only if every check was run and passed. */
export function judgeClaims(matches: readonly Match[]): JudgedClaim[] {
  return CLAIMS.map(({ statement, checks }, index) => {
    const used = new Set<Match>();
    const evidence = checks.map((check) => weigh(check, matches, used));
    const outcome = (['fails', 'not tested'] as const).find((worse) => evidence.some((it) => it.outcome === worse));
    const points = { used: used.size, fitted: [...used].filter(({ row }) => row?.role === 'fit').length };
    return { number: index + 1, statement, outcome: outcome ?? 'holds', evidence, points };
  });
}
