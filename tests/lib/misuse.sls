;; Ways to misuse a standard procedure, and a check of how it objects.
(library (misuse)
  (export check-rejects circular both-returns conceal)
  (import (rnrs) (rnrs mutable-pairs) (testing))

  ;; Checks that the expression raises an assertion violation whose who is `who`.
  (define-syntax check-rejects
    (syntax-rules ()
      [(_ who expression) (check-raises (violation-by 'who) expression)]))

  (define (violation-by who)
    (lambda (raised)
      (and (assertion-violation? raised) (who-condition? raised) (eq? (condition-who raised) who))))

  ;; A list that has `prefix` once and then `cycle` for ever.
  (define (circular prefix cycle)
    (let ([loop (append cycle '())])
      (set-cdr! (list-tail loop (- (length loop) 1)) loop)
      (append prefix loop)))

  ;; Calls `traverse` on a procedure that returns its argument, except that at `marker` it returns
  ;; `first` and later, once more, `second`. The result lists what `traverse` returned each time.
  (define (both-returns marker first second traverse)
    (let* ([again #f]
           [results '()]
           [result (traverse (lambda (element)
                               (if (eqv? element marker)
                                   (call/cc (lambda (k) (set! again k) first))
                                   element)))])
      (set! results (cons result results))
      (if (null? (cdr results))
          (again second)
          (reverse results))))

  ;; Hides a value from the optimizer.
  (define hidden (make-eq-hashtable))
  (define (conceal value)
    (hashtable-set! hidden 'value value)
    (hashtable-ref hidden 'value #f)))
