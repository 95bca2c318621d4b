import { describe, expect, it } from '@jest/globals';
import { createElement } from 'react';
import { renderToStaticMarkup } from 'react-dom/server';
import { Can, PermissionsProvider, useCan } from './react.js';

const SET = { permissions: ['data:read'], conditionalPermissions: ['leave:approve'] };

describe('<Can> and useCan', () => {
  it.each([
    [SET, 'data:read', false, 'yes true'],
    [SET, 'data:write', true, 'no false'],
    [SET, 'leave:approve', false, 'no false'],
    [SET, 'leave:approve', true, 'yes true'],
    [undefined, 'data:read', true, ' false'],
    [null, 'data:read', false, ' false'],
    [{ code: 'unavailable' }, 'data:read', true, 'no false'],
    [{ permissions: 'data:read-all' }, 'data:read', false, 'no false'],
  ])('with %j, %s and conditional %s show %j', (value, permission, conditional, shown) => {
    const Hooked = () => ` ${useCan(permission, conditional ? { conditional } : undefined)}`;
    const can = createElement(Can, { permission, fallback: 'no', ...(conditional && { conditional }) }, 'yes');
    expect(renderToStaticMarkup(createElement(PermissionsProvider, { value }, can, createElement(Hooked)))).toBe(shown);
  });

  it('shows only what is pending outside a provider', () => {
    expect(renderToStaticMarkup(createElement(Can, { permission: 'data:read', pending: '…' }, 'yes'))).toBe('…');
  });
});
