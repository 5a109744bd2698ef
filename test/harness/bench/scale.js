// `--scale=0.01` shrinks sizes and durations, to try the benchmark itself. Its figures then mean nothing.
const FLAG = '--scale=';
const SCALE = Number(process.argv.find((argument) => argument.startsWith(FLAG))?.slice(FLAG.length) ?? 1);
if (!(SCALE >= 0.01 && SCALE <= 1)) throw new Error('--scale takes a number from 0.01 to 1.');

const scaled = (amount) => Math.ceil(amount * SCALE);

module.exports = { FLAG, SCALE, scaled };
