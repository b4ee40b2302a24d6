/** Says what limits each curve, from the utilizations that its runs measured. */
import { isLoadPoint, pointOf, type LoadPoint, type Result } from '../experiments/result/result.js';
import { layOut, type Mark } from './curves.js';

/** A resource this busy is taken to be the limit. */
const SATURATED = 0.9;

export function limitAt(point: LoadPoint): string {
  const { cpu, interrupt, link, disk, vmLock } = point.utilization;
  const { config } = pointOf(point);
  const shared = {
    'the cores': cpu,
    'the interrupt thread': interrupt,
    'the link': link,
    'the disk': disk,
    'the VM lock': vmLock,
  };
  const [name, busiest] = Object.entries(shared).reduce((a, b) => (b[1] > a[1] ? b : a));
  if (busiest >= SATURATED) return name;
  // A worker uses one core at most, so a few workers can be the limit while other cores idle.
  const coresInPrograms = cpu * Number(config['machine.cores']) - interrupt;
  return coresInPrograms >= SATURATED * Number(config.workers) ? 'the workers' : 'waiting';
}

function describeCurve(marks: readonly Mark[]): string {
  const stretches: { limit: string; labels: string[] }[] = [];
  for (const { point, label } of marks.toSorted((a, b) => (a.position ?? 0) - (b.position ?? 0))) {
    const limit = limitAt(point as LoadPoint);
    if (stretches.at(-1)?.limit === limit) stretches.at(-1)!.labels.push(label);
    else stretches.push({ limit, labels: [label] });
  }
  if (stretches.length === 1) return stretches[0]!.limit;
  const span = (labels: string[]): string =>
    labels.length > 1 ? `from ${labels[0]} to ${labels.at(-1)}` : `at ${labels[0]}`;
  return stretches.map(({ limit, labels }) => `${limit} ${span(labels)}`).join(', ');
}

export function describeLimits(result: Result): string {
  if (!result.points.every(isLoadPoint))
    return 'One program on an idle machine: each time is the cost of the calls that it made.';
  const { marks } = layOut(result);
  const curvesByLimit = new Map<string, string[]>();
  for (const curve of new Set(marks.map((mark) => mark.curve))) {
    const limit = describeCurve(marks.filter((mark) => mark.curve === curve));
    curvesByLimit.set(limit, [...(curvesByLimit.get(limit) ?? []), curve]);
  }
  const sentences = [...curvesByLimit].map(([limit, curves]) => `${curves.join(' and ')}: ${limit}.`);
  if (result.points.some((point) => limitAt(point) === 'waiting')) {
    sentences.push(
      `“Waiting” means that nothing measured is ${SATURATED * 100}% busy: a serial step or the clients set the pace.`,
    );
  }
  return `Limits. ${sentences.join(' ')}`;
}
