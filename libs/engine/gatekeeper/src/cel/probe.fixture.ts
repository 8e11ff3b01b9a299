export const SAMPLE = {
  apiVersion: 'example.com/v1',
  kind: 'Sample',
  metadata: { name: 'sample', namespace: 'shop' },
  spec: {
    count: 7,
    ratio: 0.5,
    big: 4294967296,
    huge: 1e30,
    flag: true,
    nothing: null,
    text: 'héllo 😀 world',
    broken: '(',
    time: '2024-07-01T00:30:00+02:00',
    day: '2023-02-29T00:00:00Z',
    list: ['x', 'y', 'z'],
    numbers: [3, 1, 2],
    mixed: ['a', 1, 1.5, null, [true]],
    map: { b: 2, a: 1 },
    items: [{ a: 1 }, { b: 2 }],
  },
};

/** A source with one violation, whose message is the expression's value or its error. */
export function probeOf(expression: string) {
  const messageExpression = `"%s".format([[${expression}\n]])`;
  return {
    validations: [{ expression: `dyn(${expression}\n) == dyn(b"")`, messageExpression, message: 'unprintable' }],
  };
}
