import { pino, type Logger as Pino } from 'pino';
import { withoutSecrets } from './secret.js';
import type { Settings } from './settings.js';

/** The injection token and the type of the process's JSON log. */
export abstract class Logger {
  abstract debug: Pino['debug'];
  abstract info: Pino['info'];
  abstract warn: Pino['warn'];
  abstract error: Pino['error'];
  abstract child(bindings: Record<string, unknown>): Logger;
}

export function createLogger(settings: Settings): Pino {
  return pino(
    {
      level: settings.logLevel,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      hooks: { streamWrite: withoutSecrets },
      // Errors of HTTP and database clients carry requests and parameters, so only these fields are kept.
      serializers: {
        err: (error: unknown) =>
          error instanceof Error
            ? { type: error.name, message: error.message, stack: error.stack }
            : { message: String(error) },
      },
    },
    pino.destination({ dest: 2, sync: true }),
  );
}
