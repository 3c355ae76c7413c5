// Counts of any size, which come as strings of digits.

const RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/**
 * "1,005,676,896".
 * @param {string} digits
 */
export function grouped(digits) {
  return digits.replace(/\B(?=(\d{3})+$)/g, ",");
}

/**
 * The same, or "≈ 5.12 × 10¹¹⁶" if there is no room for all digits.
 * @param {string} digits
 * @param {number} room how many digits fit
 */
export function brief(digits, room) {
  if (digits.length <= room) return grouped(digits);
  const [mantissa, carry] = Number(`${digits[0]}.${digits.slice(1, 15)}`).toExponential(2).split("e");
  const exponent = String(digits.length - 1 + Number(carry));
  return `≈ ${mantissa} × 10${exponent.replace(/\d/g, (digit) => RAISED[Number(digit)])}`;
}
