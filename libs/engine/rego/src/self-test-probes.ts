/**
 * Rego expressions, each with the text that Gatekeeper's OPA prints for its value. Together they call every builtin in
 * `CORRECTED_BUILTINS`, mostly where the unpatched Wasm runtime answers differently.
 */
export const PROBES: readonly [expression: string, expected: string][] = [
  ['[0.1 + 0.2, 1 - 0.75, 1.5 * 3, 1 / 4, -7 % 3]', '[0.3, 0.25, 4.5, 0.25, -1]'],
  ['[abs(-1.5), round(2.5), ceil(-1.5), floor(-1.5)]', '[1.5, 3, -1, -2]'],
  ['[sum([1, 2.5]), product([2, 2.5]), min({3, 1, 2})]', '[3.5, 5, 1]'],
  ['[bits.and(12, 10), bits.or(12, 10), bits.xor(12, 10), bits.negate(5)]', '[8, 14, 6, -6]'],
  ['[bits.lsh(1, 70), bits.rsh(-9, 1)]', '[1180591620717411303424, -5]'],
  ['[to_number("007") + 1, format_int(-255, 16)]', '[8, "-ff"]'],
  ['concat(",", {"d", "a", "c", "b"})', 'a,b,c,d'],
  [
    '[indexof("äöx", "x"), replace("a-b", "-", "+"), strings.replace_n({"a": "b", "b": "c"}, "ab")]',
    '[2, "a+b", "bc"]',
  ],
  ['[lower("ÄΩ"), upper("äω")]', '["äω", "ÄΩ"]'],
  ['$"{[1, 2]} and {1.5}"', '[1, 2] and 1.5'],
  ['object.union_n([])', '{}'],
  ['json.marshal({"b": "<", "a": 1})', '{"a":1,"b":"\\u003c"}'],
  ['[json.unmarshal("[1.5]"), json.is_valid("1 x")]', '[[1.5], false]'],
  ['[base64.decode("YQ=="), base64.is_valid("YQ"), base64url.decode("YQ")]', '["a", false, "a"]'],
  ['net.cidr_contains("2001:db8::/32", "2001:db8::1")', 'true'],
  ['[glob.match("*.example", ["."], "a.b.example"), regex.match(`^\\pL$`, "é")]', '[false, true]'],
  ['[regex.is_valid("("), regex.find_all_string_submatch_n("a(b)?", "a ab", -1)]', '[false, [["a", ""], ["ab", "b"]]]'],
  // The order of iteration.
  ['[key | input.review.labels[key]]', '["a", "b", "c", "d", "e"]'],
  ['[member | some member in {"d", "a", "c", "b"}]', '["a", "b", "c", "d"]'],
  ['[value | walk(input.review.labels, [_, value]); is_number(value)]', '[1, 2, 3, 4, 5]'],
  // Values that the host writes into the module's memory.
  ['[input.review.values, input.parameters.name, data.inventory.count]', '[[null, true, 1.5, "é"], "web", 2]'],
  // A builtin that the host leaves to `opa eval`.
  ['urlquery.decode("a%20b")', 'a b'],
];

export const PROBE_DOCUMENTS = {
  input: {
    review: { labels: { e: 5, b: 2, d: 4, a: 1, c: 3 }, values: [null, true, 1.5, 'é'] },
    parameters: { name: 'web' },
  },
  data: { inventory: { count: 2 } },
};
