/** The namespace that Gatekeeper is installed in by default. */
export const GATEKEEPER_NAMESPACE = 'gatekeeper-system';
