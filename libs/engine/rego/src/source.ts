/** A template's Rego: the module that holds `violation`, then its libraries. */
export interface RegoSource {
  version: 0 | 1;
  modules: { text: string }[];
}
