export function mappingCases(url) {}
