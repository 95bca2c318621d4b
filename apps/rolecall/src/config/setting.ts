import type { Kind } from './kinds.js';

export interface SettingSpec {
  readonly variable: string;
  /** As it would be written in the environment. */
  readonly default?: string;
  readonly required?: boolean;
  /** It may also be given as a file, named by `<variable>_FILE`. */
  readonly secret?: boolean;
  /** One line, for the reference page. */
  readonly description: string;
  readonly kind: Kind;
}

const declared = new Map<string, SettingSpec>();

/** Each field of `Config` with its declaration, in source order. */
export const SETTINGS: ReadonlyMap<string, SettingSpec> = declared;

/** Binds a field of `Config` to its environment variable and applies the rules of its kind. */
export function Setting(spec: SettingSpec): PropertyDecorator {
  return (target, field) => {
    declared.set(String(field), spec);
    for (const rule of spec.kind.rules) rule(target, field);
  };
}
