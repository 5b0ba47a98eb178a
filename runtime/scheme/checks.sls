;; Argument checks that the standard procedures share. Their failures never return, so the
;; compiler moves them out of line.
(library (scm checks)
  (export check-type check-procedure check-index define-comparison)
  (import (scm intrinsics) (scm syntax derived))

  ;; (check-type who value predicate noun), where `noun` is an identifier such as `string`.
  (define-syntax check-type
    (syntax-rules ()
      [(_ who value predicate noun) (unless (predicate value) (wrong-type who value 'noun))]))

  (define-syntax check-procedure
    (syntax-rules ()
      [(_ who value) (check-type who value procedure? procedure)]))

  (define-syntax check-index
    (syntax-rules ()
      [(_ who index)
       (unless (and (fixnum? index) (%fx>=? index 0))
         (assertion-violation who "not a valid index" index))]))

  ;; Defines `name` to say whether each of two or more arguments is `related?` to the next.
  ;; It checks them all, whatever the answer.
  (define-syntax define-comparison
    (syntax-rules ()
      [(_ name predicate noun related?)
       (define name
         (case-lambda
           [(a b)
            (check-type 'name a predicate noun)
            (check-type 'name b predicate noun)
            (related? a b)]
           [(a b . more)
            (check-type 'name a predicate noun)
            (let compare ([a a] [b b] [more more] [so-far #t])
              (check-type 'name b predicate noun)
              (let ([so-far (and so-far (related? a b))])
                (if (null? more)
                    so-far
                    (compare b (%car more) (%cdr more) so-far))))]))])))
