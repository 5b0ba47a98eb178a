;; Every numeric name of `(rnrs base)` and `(rnrs r5rs)` that is not a primitive.
(library (scm numbers)
  (export
    complex? real? rational? integer? real-valued? rational-valued? integer-valued?
    exact? inexact? finite? infinite? nan?
    exact inexact exact->inexact inexact->exact
    / abs min max gcd lcm numerator denominator rationalize
    div-and-mod div0 mod0 div0-and-mod0 floor ceiling truncate round
    exp log sin cos tan asin acos atan sqrt exact-integer-sqrt expt
    make-rectangular make-polar real-part imag-part magnitude angle
    number->string string->number
    ;; For the rest of the runtime.
    exact-integer? number-hash)
  (import
    (scm numbers predicates)
    (scm numbers arithmetic)
    (scm numbers complex)
    (only (scm numbers roots) sqrt exact-integer-sqrt)
    (scm numbers powers)
    (scm numbers transcendental)
    (scm numbers hash)
    (scm numbers print)
    (scm numbers parse)))
