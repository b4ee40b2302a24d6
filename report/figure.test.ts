import { expect, it } from 'vitest';
import { cannedResult, paperLikeResults } from '../experiments/fixtures/canned-results.js';
import { drawSvg, toPng } from './figure.js';

const textsOf = (svg: string) => [...svg.matchAll(/>([^<]+)</g)].map((match) => match[1]);

it("draws every built-in figure with its series, its error bars and the paper's points", async () => {
  for (const result of await paperLikeResults()) {
    const svg = await drawSvg(result);
    expect(textsOf(svg)).toEqual(
      expect.arrayContaining([...result.points.map((point) => point.series), 'measured (paper)']),
    );
    expect(svg).toContain('Error bars: ±1 standard deviation');
    expect(svg).not.toMatch(/NaN|undefined/);
  }
});

it.each([
  ['runs: 1', ['apache-prefork', 'Throughput (req/s)']],
  ['server: [nginx, php]', ['nginx', 'php']],
  ['sessionLength: [inf, 1, 4]\nprotocol: [http, https]', ['∞', 'apache-prefork, protocol=https']],
  ['costs.lwcSwitch: [0, 0.1 us, 20 us]', ['0 ns', '100 ns', '20 µs', 'costs.lwcSwitch (log scale)']],
  ['document: [1 KiB, 2 KiB]', ['1 KiB', '2 KiB', 'Document size']],
  ['benchmark: create\ndirtyPages: [1, 2]', ['Time (µs)']],
])("lays out a user's sweep %j", async (yaml, labels) => {
  const texts = textsOf(await drawSvg(await cannedResult(yaml)));
  expect(texts).toEqual(expect.arrayContaining(labels));
  expect(texts).not.toContain('measured (paper)');
});

it("keeps a user's names as text", async () => {
  const svg = await drawSvg(
    await cannedResult('title: <b>0.12345\nclients: [1, 2]\nseries: { "<script>": {}, "a&b": {} }'),
  );
  expect(textsOf(svg)).toEqual(expect.arrayContaining(['&lt;b&gt;0.12345', '&lt;script&gt;', 'a&amp;b']));
});

it('has glyphs for ∞ and µ in a PNG', () => {
  const pngOf = (text: string) =>
    toPng(`<svg xmlns="http://www.w3.org/2000/svg" width="30" height="30"><text y="20">${text}</text></svg>`).toString(
      'base64',
    );
  const missingGlyph = '\u4e00';
  expect(new Set(['∞', 'µ', missingGlyph, ''].map(pngOf)).size).toBe(4);
});
