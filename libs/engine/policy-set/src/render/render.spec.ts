import { describe, expect, it } from 'vitest';
import { assign, DEPLOYMENTS, PODS } from '../../../gatekeeper/src/objects.fixture.js';
import { render } from './render.js';

const PULL = 'spec.containers[name: *].imagePullPolicy';
const TEMPLATE_PULL = 'spec.template.spec.containers[name: *].imagePullPolicy';
const unless = (subPath: string) => [{ subPath, condition: 'MustNotExist' }];

describe('one mutator with several shapes', () => {
  const forPods = { ...PODS, location: PULL, pathTests: unless(PULL) };
  const forDeployments = { ...DEPLOYMENTS, location: TEMPLATE_PULL };
  const shaped = (...applyTo: object[]) => assign('pull', undefined, 'Always', { applyTo });
  const namesOf = (...objects: ReturnType<typeof assign>[]) => render(objects).map(({ metadata }) => metadata.name);

  it('renders one plain mutator for each location', () => {
    const jobs = { groups: ['batch'], versions: ['v1'], kinds: ['Job'] };
    const rendered = render([shaped(forPods, forDeployments, { ...jobs, location: TEMPLATE_PULL.replace(' ', '') })]);
    expect(rendered.map(({ spec }) => spec)).toEqual(
      expect.arrayContaining([
        assign('', PULL, 'Always', {}, unless(PULL)).spec,
        assign('', TEMPLATE_PULL, 'Always', { applyTo: [DEPLOYMENTS, jobs] }).spec,
      ]),
    );
    expect(rendered.map(({ metadata }) => metadata.annotations)).toEqual(
      Array(2).fill({ 'gatehouse.dev/origin': 'pull' }),
    );
  });

  it('keeps its names as shapes come and go, and its place in the order', () => {
    const names = namesOf(shaped(forPods, forDeployments));
    expect(namesOf(shaped(forDeployments, forPods))).toEqual(names);
    expect(names).toEqual(expect.arrayContaining(namesOf(shaped(forPods))));
    const neighbours = ['pul', 'pull-0', 'pull.a', 'pull0'];
    expect(namesOf(shaped(forPods, forDeployments), ...neighbours.map((name) => assign(name, PULL, 'x')))).toEqual([
      'pul',
      ...names,
      ...neighbours.slice(1),
    ]);
  });

  it('fits a long name into 63 characters', () => {
    expect(namesOf({ ...shaped(forPods), metadata: { name: `${'a'.repeat(54)}.bcdefgh` } })[0]).toMatch(
      /^a{54}--[0-9a-f]{6}$/,
    );
  });
});
