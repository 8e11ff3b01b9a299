// Our own awkward policies. Each probe is a template that reports what one expression gives for one sample object.
import { readFileSync } from 'node:fs';
import { type KubeObject, roleOf } from '@gatehouse/manifests';
import { probeOf, SAMPLE } from '../../../libs/engine/gatekeeper/src/cel/probe.fixture.js';
import { type Corpus, readFile } from './corpus.js';

const FIXTURES = 'tools/differential/fixtures';

function probes(name: string, engine: string, sources: [label: string, source: object][]): Corpus {
  const policies = sources.flatMap(([, source], index): KubeObject[] => [
    {
      apiVersion: 'templates.gatekeeper.sh/v1',
      kind: 'ConstraintTemplate',
      metadata: { name: `probe${index}` },
      spec: {
        crd: { spec: { names: { kind: `Probe${index}` } } },
        targets: [{ target: 'admission.k8s.gatekeeper.sh', code: [{ engine, source }] }],
      },
    },
    {
      apiVersion: 'constraints.gatekeeper.sh/v1beta1',
      kind: `Probe${index}`,
      metadata: { name: `probe${index}` },
      spec: { match: { kinds: [{ apiGroups: ['example.com'], kinds: [SAMPLE.kind] }] } },
    },
  ]);
  const legend = new Map(sources.map(([label], index) => [`probe${index}`, label]));
  return { name, policies, objects: [SAMPLE], requests: [], legend };
}

/** The expressions whose answers the engine's own tests hold. */
export function celProbes(): Corpus {
  const expressions = Object.keys(
    JSON.parse(readFileSync('libs/engine/gatekeeper/src/cel/fixtures/answers.json', 'utf8')),
  );
  return probes(
    'CEL probes',
    'K8sNativeValidation',
    expressions.map((text) => [text, probeOf(text)]),
  );
}

/** A line is a term, or a body that binds `x`. `spec` is the sample's. */
export function regoProbes(): Corpus {
  const lines = readFileSync(`${FIXTURES}/rego-probes.txt`, 'utf8').trim().split('\n');
  const sourceOf = (line: string): object => ({
    version: 'v1',
    rego: `package probe
      spec := input.review.object.spec
      violation contains {"msg": sprintf("%v", [[x]])} if { ${/(^|; )x := /.test(line) ? line : `x := ${line}`} }`,
  });
  return probes(
    'Rego probes',
    'Rego',
    lines.map((line) => [line, sourceOf(line)]),
  );
}

/** Whole policies, for what one expression cannot show. */
export function awkwardPolicies(): Corpus {
  const documents = readFile(`${FIXTURES}/policies.yaml`);
  const objects = documents.filter((document) => !roleOf(document));
  return { name: 'awkward policies', policies: documents.filter(roleOf), objects, requests: [] };
}
