import { kindKey } from '@gatehouse/protocol';
import { expect, it } from 'vitest';
import { selectKinds } from './select.js';

const groupKind = (key: string) => ({ group: key.split('/')[0], kind: key.split('/')[1] });
const watchable = ['/Pod', '/Event', 'apps/Deployment', 'constraints.gatekeeper.sh/Rule'];
const resources = new Map([
  ...watchable.map((key) => [key, { ...groupKind(key), verbs: ['list', 'watch'] }]),
  ['/ComponentStatus', { ...groupKind('/ComponentStatus'), verbs: ['list'] }],
]);
const select = (...wanted: string[]) =>
  selectKinds(wanted.map(groupKind), { resources, unavailableGroups: new Set(['down.io']) });

it.each([
  [['*/*'], ['/Pod', 'apps/Deployment']],
  [['apps/*'], ['apps/Deployment']],
  [
    ['*/Pod', '/Event'],
    ['/Pod', '/Event'],
  ],
])('resolves %j', (wanted, watched) => {
  expect(select(...wanted).watched.map(kindKey)).toEqual(watched);
});

it('calls a kind empty only when the cluster surely lacks it', () => {
  const { unwatched } = select('absent.io/Widget', 'down.io/Widget', '/ComponentStatus');
  expect(unwatched.map(({ state }) => state)).toEqual(['COMPLETE', 'UNREADABLE', 'UNREADABLE']);
});
