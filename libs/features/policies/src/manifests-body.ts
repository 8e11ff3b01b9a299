import type { DocumentReader } from '@gatehouse/api';
import { decodeText, isRecord, parseJsonOrNot } from '@gatehouse/base';

/**
 * Accepts a body that is either the request's fields as JSON, or Kubernetes manifests in any form that kubectl reads.
 * The content decides, since `curl --data-binary` labels both as a form.
 */
export function manifestsOrFields(asFields: (manifests: string) => Record<string, unknown>): DocumentReader {
  return (body) => {
    const text = decodeText(body);
    const value = text.trimStart().startsWith('{') ? parseJsonOrNot(text) : undefined;
    return isRecord(value) && !('kind' in value) && !('apiVersion' in value) ? value : asFields(text);
  };
}
