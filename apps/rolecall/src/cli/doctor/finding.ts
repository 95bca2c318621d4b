export type CheckName =
  | 'configuration'
  | 'policy'
  | 'postgres'
  | 'tables'
  | 'mapping'
  | 'schema'
  | 'triggers'
  | 'rights'
  | 'outbox'
  | 'indexes'
  | 'publications'
  | 'roles'
  | 'members'
  | 'tree'
  | 'definitions'
  | 'resources'
  | 'redis'
  | 'nats';

/** An `error` keeps Rolecall from working as it is configured to. With a `warning`, it works but could do better. */
export type Verdict =
  | { readonly level: 'ok'; readonly message: string; readonly fix?: undefined }
  | { readonly level: 'warning' | 'error'; readonly message: string; readonly fix: string };

export type Finding = Verdict & { readonly check: CheckName };

export const ok = (message: string): Verdict => ({ level: 'ok', message });
export const warning = (message: string, fix: string): Verdict => ({ level: 'warning', message, fix });
export const error = (message: string, fix: string): Verdict => ({ level: 'error', message, fix });

/** A check that throws becomes an error with this fix, and the other checks still run. */
export async function examine(
  check: CheckName,
  fix: string,
  run: () => Verdict | Verdict[] | Promise<Verdict | Verdict[]>,
): Promise<Finding[]> {
  try {
    return [await run()].flat().map((verdict) => ({ check, ...verdict }));
  } catch (cause) {
    const { message, code } = cause as NodeJS.ErrnoException;
    return [{ check, ...error(message || String(code), fix) }];
  }
}
