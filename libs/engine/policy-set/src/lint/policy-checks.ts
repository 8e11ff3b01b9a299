import {
  ACTIONS,
  checkExpansionTemplate,
  isOnCycle,
  readExpansionTemplate,
  strongestActionAt,
  WEBHOOK_POINT,
} from '@gatehouse/gatekeeper';
import {
  error,
  type KubeObject,
  nameOf,
  type GatekeeperRole,
  roleOf,
  type FieldProblem,
  textOf,
  valueAt,
  warning,
} from '@gatehouse/manifests';
import { checkConfig, checkProvider, checkReplicatedKinds } from './config-and-provider.js';
import { checkChoice, checkConstraint } from './constraint.js';
import { checkApplyToKinds, checkMutatorsTogether, checkOneMutator } from './mutators.js';
import { checkObject } from './object.js';
import { checkSystemNamespaces } from './system-namespaces.js';
import { checkTemplate, definedKindOf } from './template.js';

/** Every check that needs no compiler, over the policies of one set. */
export class PolicyChecks {
  readonly templates: Map<string, KubeObject>;
  private readonly configs: KubeObject[];

  constructor(private readonly objects: readonly KubeObject[]) {
    this.templates = new Map(this.withRole('template').map((template) => [definedKindOf(template), template]));
    this.configs = this.withRole('config');
  }

  private withRole(role: GatekeeperRole): KubeObject[] {
    return this.objects.filter((object) => roleOf(object) === role);
  }

  *problems(): Generator<[KubeObject, FieldProblem]> {
    for (const object of this.objects) {
      const general = [...checkObject(object)];
      // A value of the wrong type would also be reported as missing.
      const mistyped = new Set(general.filter(({ code }) => code === 'wrong-type').map(({ path }) => path.join('/')));
      const isOutsideMistypedField = ({ path }: FieldProblem): boolean =>
        !path.some((_, end) => mistyped.has(path.slice(0, end + 1).join('/')));
      for (const problem of [...general, ...[...this.checkByRole(object)].filter(isOutsideMistypedField)])
        yield [object, problem];
    }
    yield* checkMutatorsTogether(this.withRole('mutator'));
    const expansions = new Map(this.withRole('expansion').map((object) => [readExpansionTemplate(object), object]));
    for (const [template, object] of expansions) {
      if (isOnCycle(template, []) || !isOnCycle(template, [...expansions.keys()])) continue;
      const message = `what "${template.name}" generates expands back into its own input, which switches it off`;
      yield [object, error('invalid-expansion', ['spec', 'generatedGVK'], message, 'break the cycle')];
    }
  }

  private *checkByRole(object: KubeObject): Generator<FieldProblem> {
    switch (roleOf(object)) {
      case 'template':
        return yield* checkTemplate(object);
      case 'constraint':
        yield* checkConstraint(object, this.templates);
        if (strongestActionAt(object, WEBHOOK_POINT) === 'deny')
          yield* checkSystemNamespaces(object, 'webhook', this.configs);
        return;
      case 'mutator':
        yield* checkOneMutator(object);
        yield* this.checkProviderOf(object);
        return yield* checkSystemNamespaces(object, 'mutation-webhook', this.configs);
      case 'expansion':
        return yield* this.checkExpansion(object);
      case 'config':
        return yield* checkConfig(object);
      case 'syncset':
        return yield* checkReplicatedKinds(object, ['spec', 'gvks']);
      default:
        return yield* checkProvider(object);
    }
  }

  private *checkExpansion(object: KubeObject): Generator<FieldProblem> {
    yield* checkExpansionTemplate(object);
    yield* checkApplyToKinds(object);
    const { enforcementAction } = readExpansionTemplate(object);
    if (enforcementAction)
      yield* checkChoice(enforcementAction, ACTIONS, ['spec', 'enforcementAction'], 'an enforcement action');
  }

  private *checkProviderOf(mutator: KubeObject): Generator<FieldProblem> {
    const path = ['spec', 'parameters', 'assign', 'externalData', 'provider'];
    const name = textOf(valueAt(mutator, ...path));
    if (name === '' || this.withRole('provider').some((provider) => nameOf(provider) === name)) return;
    yield warning(
      'missing-provider',
      path,
      `no Provider among the files is named "${name}"`,
      'add it, unless the clusters have it already',
    );
  }
}
