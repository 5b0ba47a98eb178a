;; The vector procedures of (rnrs base) that are not primitives.
(library (scm vectors)
  (export vector->list list->vector vector-fill! vector-map vector-for-each)
  (import (scm intrinsics) (scm syntax derived) (scm allocate) (scm checks) (scm lists))

  (define (vector->list vector)
    (check-type 'vector->list vector vector? vector)
    (do ([index (%fx- (%vector-length vector) 1) (%fx- index 1)]
         [result '() (cons (%vector-ref vector index) result)])
        [(%fx<? index 0) result]))

  (define (list->vector list)
    (let ([vector (allocate-vector (checked-length 'list->vector list) 0)])
      (do ([rest list (%cdr rest)] [index 0 (%fx+ index 1)])
          [(null? rest) vector]
        (%vector-set! vector index (%car rest)))))

  (define (vector-fill! vector fill)
    (check-type 'vector-fill! vector vector? vector)
    (let ([length (%vector-length vector)])
      (do ([index 0 (%fx+ index 1)])
          [(%fx=? index length)]
        (%vector-set! vector index fill))))

  (define (check-same-length who vector other)
    (check-type who other vector? vector)
    (unless (%fx=? (%vector-length vector) (%vector-length other))
      (assertion-violation who "the vectors differ in length" vector other)))

  (define (row vectors index)
    (map (lambda (vector) (%vector-ref vector index)) vectors))

  ;; Defines `name` to call a procedure at each index of some vectors, by way of the macro
  ;; (iterate index length call).
  (define-syntax define-traversal
    (syntax-rules ()
      [(_ name iterate)
       (define name
         (case-lambda
           [(procedure first)
            (check-procedure 'name procedure)
            (check-type 'name first vector? vector)
            (iterate index (%vector-length first) (procedure (%vector-ref first index)))]
           [(procedure first second)
            (check-procedure 'name procedure)
            (check-type 'name first vector? vector)
            (check-same-length 'name first second)
            (iterate index (%vector-length first)
                     (procedure (%vector-ref first index) (%vector-ref second index)))]
           [(procedure first . others)
            (check-procedure 'name procedure)
            (check-type 'name first vector? vector)
            (for-each (lambda (other) (check-same-length 'name first other)) others)
            (iterate index (%vector-length first)
                     (apply procedure (%vector-ref first index) (row others index)))]))]))

  (define-syntax for-effect
    (syntax-rules ()
      [(_ index length call)
       (do ([index 0 (%fx+ index 1)]) [(%fx=? index length)] call)]))

  ;; The vector is made last, because a call that returns twice must not change the first result.
  (define-syntax for-results
    (syntax-rules ()
      [(_ index length call)
       (do ([index 0 (%fx+ index 1)] [results '() (cons call results)])
           [(%fx=? index length) (reversed-list->vector results index)])]))

  (define (reversed-list->vector list length)
    (let ([vector (allocate-vector length 0)])
      (do ([rest list (%cdr rest)] [index (%fx- length 1) (%fx- index 1)])
          [(null? rest) vector]
        (%vector-set! vector index (%car rest)))))

  (define-traversal vector-for-each for-effect)
  (define-traversal vector-map for-results))
