;; Loops over lists that reject improper and circular ones in the same pass.
(library (scm lists walk)
  (export walk-list visit-list visit-lists check-acyclic)
  (import (scm intrinsics) (scm syntax derived))

  ;; (walk-list who (rest list) (continue [variable initial] ...) at-pair at-end)
  ;; In `at-pair`, `rest` is a pair and (continue value ...) goes on to the next one.
  ;; No user code may run meanwhile: two more pointers follow unchecked, and since they take
  ;; turns to step, they go at half speed and are caught up with in a cycle.
  (define-syntax walk-list
    (syntax-rules ()
      [(_ who (rest list) (continue [variable initial] ...) at-pair at-end)
       (let walk ([rest list] [behind list] [waiting list] [variable initial] ...)
         (cond
           [(pair? rest)
            (let-syntax ([continue
                          (syntax-rules ()
                            [(_ value (... ...))
                             (let ([next (%cdr rest)])
                               (if (eq? next behind)
                                   (wrong-type who list 'list)
                                   (walk next waiting (%cdr behind) value (... ...))))])])
              at-pair)]
           [(null? rest) at-end]
           [else (wrong-type who list 'list)]))]))

  ;; How many elements a loop that calls user code visits before it looks for a cycle.
  (define-syntax patience (identifier-syntax 1000000))

  ;; (visit-list who (rest list) (continue [variable initial] ...) at-pair at-end)
  ;; As `walk-list`, but user code may run and `continue` need not be in tail position.
  ;; It keeps no pointer to the pairs that it has left.
  (define-syntax visit-list
    (syntax-rules ()
      [(_ who (rest list) (continue [variable initial] ...) at-pair at-end)
       (let visit ([rest list] [steps patience] [variable initial] ...)
         (cond
           [(pair? rest)
            (when (eq? steps 0) (check-acyclic who rest))
            (let-syntax ([continue
                          (syntax-rules ()
                            [(_ value (... ...)) (visit (%cdr rest) (%fx- steps 1) value (... ...))])])
              at-pair)]
           [(null? rest) at-end]
           [else (wrong-type who rest 'list)]))]))

  ;; As `visit-list`, over two lists that must be equally long.
  (define-syntax visit-lists
    (syntax-rules ()
      [(_ who (rest list) (other-rest other) (continue [variable initial] ...) at-pair at-end)
       (let visit ([rest list] [other-rest other] [steps patience] [variable initial] ...)
         (cond
           [(and (pair? rest) (pair? other-rest))
            (when (eq? steps 0) (check-acyclic who rest))
            (let-syntax ([continue
                          (syntax-rules ()
                            [(_ value (... ...))
                             (visit (%cdr rest) (%cdr other-rest) (%fx- steps 1) value (... ...))])])
              at-pair)]
           [(and (null? rest) (null? other-rest)) at-end]
           [else (assertion-violation who "not lists of the same length; they end in" rest other-rest)]))]))

  (define (check-acyclic who chain)
    (let walk ([rest chain] [behind chain] [waiting chain])
      (when (pair? rest)
        (if (eq? (%cdr rest) behind)
            (wrong-type who chain 'list)
            (walk (%cdr rest) waiting (%cdr behind)))))))
