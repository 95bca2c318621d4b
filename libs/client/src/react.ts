'use client';

import { createContext, createElement, useContext, type ReactNode } from 'react';
import type { PermissionName } from './names.js';

export type { Register } from './names.js';

/** The answer of `getPermissions`, or this much of it. */
export interface PermissionSet {
  readonly permissions: readonly string[];
  readonly conditionalPermissions?: readonly string[];
}

export interface CanOptions {
  /** Also count a permission that depends on the target, the resource or the context. */
  conditional?: boolean;
}

export interface CanProps<Permission extends string = PermissionName> extends CanOptions {
  permission: NoInfer<Permission>;
  /** Shown to a user who lacks the permission. Not shown while the set is absent, so it may be a redirect. */
  fallback?: ReactNode;
  /** Shown while the set is absent. */
  pending?: ReactNode;
  children?: ReactNode;
}

export interface PermissionsProviderProps {
  /** Null or undefined while it loads. */
  value: PermissionSet | null | undefined;
  children?: ReactNode;
}

const Permissions = createContext<PermissionsProviderProps['value']>(undefined);

// The set comes over a network: an error's body in its place holds nothing, and a string is not searched.
const lists = (names: unknown, permission: string): boolean => Array.isArray(names) && names.includes(permission);

export function PermissionsProvider({ value, children }: PermissionsProviderProps): ReactNode {
  return createElement(Permissions.Provider, { value }, children);
}

/** False while the set is absent. It only hides things: the backend must still guard them. */
export function useCan<Permission extends string = PermissionName>(
  permission: NoInfer<Permission>,
  { conditional = false }: CanOptions = {},
): boolean {
  const set = useContext(Permissions);
  return lists(set?.permissions, permission) || (conditional && lists(set?.conditionalPermissions, permission));
}

export function Can<Permission extends string = PermissionName>(props: CanProps<Permission>): ReactNode {
  const set = useContext(Permissions);
  const allowed = useCan<Permission>(props.permission, props);
  if (!set) return props.pending ?? null;
  return (allowed ? props.children : props.fallback) ?? null;
}
