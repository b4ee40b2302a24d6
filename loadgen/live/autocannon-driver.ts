/**
 * Real load from autocannon, for the case that it gets right: a closed loop of endless sessions. It leaves out the last
 * response of a session that it ends, and paces a rate in bursts of a second. Responses are counted here, not by it.
 */
import autocannon from 'autocannon';
import { SECOND } from '../../kernel-sim/engine/simulation.js';
import { classify } from './failures.js';
import type { LivePlan, LiveRun, MeasurementError } from './plan.js';
import { wallClock, Window } from './window.js';

/** autocannon notices that it should stop only when it takes a sample. */
const SAMPLE_MS = 20;
/** Its timeout is announced only after the next request is sent, and may come a little early. */
const TIMER_SHARE = 0.95;
const LONGER_THAN_ANY_RUN_S = 1e6;

export async function loadWithAutocannon(plan: LivePlan): Promise<LiveRun> {
  const { method, headers, body, clients, requests, warmup } = plan;
  const url = new URL(plan.url);
  const traffic = { requests: 0, connections: 0 };
  const answered = new Set<unknown>();
  const connections = Math.min(clients, warmup === 0 ? requests : Infinity);
  let fatal: MeasurementError | undefined;

  const fail = (error: Error): void => {
    const failure = classify(error, url, traffic);
    if (typeof failure === 'string') return window.record(failure, 0);
    fatal ??= failure;
    window.close();
  };

  // When a server closes a connection, autocannon opens another and says nothing of the request that was lost.
  const setupClient = (client: NodeJS.EventEmitter): void => {
    let sentAt: number | undefined;
    let used = false;
    const lose = (error: Error): void => {
      sentAt = undefined;
      used = false;
      fail(error);
    };
    const loseUnanswered = (): void => {
      if (sentAt === undefined || window.closed) return;
      const code = wallClock() - sentAt > TIMER_SHARE * plan.timeout ? 'ETIMEDOUT' : 'ECONNRESET';
      lose(Object.assign(new Error('lost'), { code }));
    };
    client.on('done', loseUnanswered);
    client.on('request', () => {
      loseUnanswered();
      sentAt = wallClock();
      traffic.requests++;
    });
    client.on('response', (status: number) => {
      if (!used) traffic.connections++;
      used = true;
      answered.add(client);
      if (sentAt !== undefined) window.record(status, sentAt);
      sentAt = undefined;
    });
    client.on('connError', lose);
  };

  const window = new Window(plan, traffic, () => instance.stop());
  let instance!: autocannon.Instance;
  await new Promise<void>((resolve, reject) => {
    const options = {
      url: plan.url,
      method,
      headers,
      body,
      connections,
      timeout: plan.timeout / SECOND,
      sampleInt: SAMPLE_MS,
      setupClient,
      ...(warmup === 0 && requests < Infinity ? { amount: requests } : { duration: LONGER_THAN_ANY_RUN_S }),
    };
    instance = autocannon(options as autocannon.Options, (error) => (error ? reject(error) : resolve()));
  }).finally(() => window.close());
  if (fatal) throw fatal;
  return { ...window.result(), starvedClients: connections - answered.size };
}
