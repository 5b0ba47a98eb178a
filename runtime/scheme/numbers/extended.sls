;; Arithmetic with about twice a flonum's precision, on pairs of a high and a low part.
;; These are macros, so that both parts stay in registers. Operands are trusted flonums.
(library (scm numbers extended)
  (export let-exact upper-half polynomial nearest-integer)
  (import (scm intrinsics) (scm syntax derived))

  ;; (let-exact ([(high low) (operator operand ...)] or [name expression] ...) body ...) binds in order.
  ;;   (sum a b), (product a b)      the rounded result and its error
  ;;   (ordered-sum a b)             the same, cheaper, where a is zero or the greater in magnitude
  ;;   (ratio a a-low b b-low)       the quotient of two pairs
  ;; Products must be far from both overflow and underflow.
  (define-syntax let-exact
    (syntax-rules ()
      [(_ () body ...) (let () body ...)]
      [(_ ([(high low) (operator operand ...)] more ...) body ...)
       (split operator (operand ...) high low (let-exact (more ...) body ...))]
      [(_ ([name expression] more ...) body ...)
       (let ([name expression]) (let-exact (more ...) body ...))]))

  (define-syntax split
    (syntax-rules (sum ordered-sum product ratio)
      [(_ ordered-sum (x y) high low body)
       (let* ([a x] [b y] [high (%fl+ a b)] [low (%fl+ (%fl- a high) b)]) body)]
      [(_ sum (x y) high low body)
       (let* ([a x] [b y] [high (%fl+ a b)]
              [b-share (%fl- high a)]
              [low (%fl+ (%fl- a (%fl- high b-share)) (%fl- b b-share))])
         body)]
      [(_ product (x y) high low body)
       (let* ([a x] [b y] [high (%fl* a b)]
              [a1 (upper-half a)] [a2 (%fl- a a1)]
              [b1 (upper-half b)] [b2 (%fl- b b1)]
              [low (%fl+ (%fl- (%fl* a1 b1) high) (%fl* a1 b2) (%fl* a2 b1) (%fl* a2 b2))])
         body)]
      [(_ ratio (x x-low y y-low) high low body)
       (let* ([a x] [a-low x-low] [b y] [b-low y-low] [high (%fl/ a b)])
         (split product (high b) back back-low
           (let ([low (%fl/ (%fl+ (%fl- a back back-low) (%fl- a-low (%fl* high b-low))) b)]) body)))]))

  ;; X rounded to 26 bits, so that the product of two such is exact. The factor is 2^27 + 1.
  (define-syntax upper-half
    (syntax-rules ()
      [(_ x) (let ([spread (%fl* x 134217729.0)]) (%fl- spread (%fl- spread x)))]))

  ;; For X below 2^51 in magnitude: adding 1.5 * 2^52 leaves no room for a fraction.
  (define-syntax nearest-integer
    (syntax-rules ()
      [(_ x) (%fl- (%fl+ x 6755399441055744.0) 6755399441055744.0)]))

  ;; (polynomial x c0 c1 ...), in pairs of terms so that the multiplications overlap.
  (define-syntax polynomial
    (syntax-rules ()
      [(_ x coefficient ...) (let ([square (%fl* x x)]) (in-pairs x square coefficient ...))]))

  (define-syntax in-pairs
    (syntax-rules ()
      [(_ x square c0) c0]
      [(_ x square c0 c1) (%fl+ c0 (%fl* x c1))]
      [(_ x square c0 c1 more ...) (%fl+ (%fl+ c0 (%fl* x c1)) (%fl* square (in-pairs x square more ...)))])))
