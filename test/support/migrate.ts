export { migrate } from '#db';
