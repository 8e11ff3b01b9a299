/**
 * Reads GATEHOUSE_ENGINE_SHORTCUTS, which is on unless it says `off`. A shortcut reuses an earlier result or skips work
 * that should not matter, and must change no answer. docs/engine.md lists them.
 */
export function shortcutsEnabled(environment: NodeJS.ProcessEnv = process.env): boolean {
  const value = environment.GATEHOUSE_ENGINE_SHORTCUTS || 'on';
  if (value !== 'on' && value !== 'off') throw new Error('GATEHOUSE_ENGINE_SHORTCUTS must be on or off');
  return value === 'on';
}
