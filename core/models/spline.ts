/** B-splines as one polynomial between each pair of knots. */

import { clamp } from "../math/elementary.ts";
import type { Graph, NodeId } from "./graph.ts";

export interface SplineShape {
  degree: number;
  from: number;
  to: number;
  basis: "clamped" | "extrapolated";
}

function knotsOf({ degree, from, to, basis }: SplineShape, size: number): number[] {
  const share = (index: number): number =>
    basis === "clamped" ? clamp((index - degree) / (size - degree), 0, 1) : index / (size + degree);
  return Array.from({ length: size + degree + 1 }, (_, index) => from + (to - from) * share(index));
}

/**
 * The basis functions that are not zero after `knots[span]`, each as the coefficients of a polynomial in the
 * time since that knot. This is the Cox-de Boor recursion, run on polynomials instead of numbers.
 */
function basisPolynomials(knots: number[], span: number, degree: number): number[][] {
  let basis = [[1]];
  for (let order = 1; order <= degree; order++) {
    const next = Array.from({ length: order + 1 }, () => new Array<number>(order + 1).fill(0));
    for (const [index, polynomial] of basis.entries()) {
      const left = knots[span + index + 1 - order] - knots[span];
      const right = knots[span + index + 1] - knots[span];
      for (const [power, coefficient] of polynomial.entries()) {
        const scaled = coefficient / (right - left);
        next[index][power] += right * scaled;
        next[index][power + 1] -= scaled;
        next[index + 1][power] -= left * scaled;
        next[index + 1][power + 1] += scaled;
      }
    }
    basis = next;
  }
  return basis;
}

export function buildSpline(graph: Graph, shape: SplineShape, coefficients: NodeId[]): NodeId {
  const { degree, basis } = shape;
  const size = coefficients.length;
  const knots = knotsOf(shape, size);
  const zero = graph.literal(0);
  const flat = (level: NodeId): NodeId[] => [level, ...new Array<NodeId>(degree).fill(zero)];

  const pieces = knots.slice(degree, size).map((start, piece) => {
    const polynomials = basisPolynomials(knots, degree + piece, degree);
    const term = (power: number): NodeId =>
      polynomials
        .map((polynomial, index) =>
          polynomial[power] === 0
            ? zero
            : graph.apply("multiply", graph.literal(polynomial[power]), coefficients[piece + index]),
        )
        .reduce((total, part) => graph.apply("add", total, part));
    return { start: graph.literal(start), terms: polynomials.map((_, power) => term(power)) };
  });
  if (basis === "clamped") {
    pieces.unshift({ start: graph.literal(shape.from), terms: flat(coefficients[0]) });
    pieces.push({ start: graph.literal(shape.to), terms: flat(coefficients[size - 1]) });
  }

  const current = (part: (piece: (typeof pieces)[number]) => NodeId): NodeId =>
    pieces
      .slice(1)
      .reduce((before, piece) => graph.switchAt(piece.start, part(piece), before), part(pieces[0]));
  const elapsed = graph.apply(
    "subtract",
    graph.leaf("time"),
    current((piece) => piece.start),
  );
  const value = pieces[0].terms
    .map((_, power) => current((piece) => piece.terms[power]))
    .reduceRight((higher, term) => graph.apply("add", graph.apply("multiply", higher, elapsed), term));
  return basis === "clamped" ? value : graph.apply("max", value, zero);
}
