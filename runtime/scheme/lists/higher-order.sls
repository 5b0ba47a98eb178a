;; The list procedures that call user code. That code may change the list or return twice, so each
;; pair is checked when it is reached, and results are built by recursion and never changed.
;; The clauses for one list are small enough to inline.
(library (scm lists higher-order)
  (export map for-each find memp assp filter remp partition fold-left fold-right for-all exists)
  (import (scm intrinsics) (scm syntax derived) (scm checks) (scm lists walk))

  (define map
    (case-lambda
      [(procedure list)
       (check-procedure 'map procedure)
       (visit-list 'map (rest list) (continue)
         (let ([head (procedure (%car rest))]) (cons head (continue)))
         '())]
      [(procedure list other)
       (check-procedure 'map procedure)
       (visit-lists 'map (rest list) (other-rest other) (continue)
         (let ([head (procedure (%car rest) (%car other-rest))]) (cons head (continue)))
         '())]
      [(procedure list . others) (map-rows procedure list others)]))

  (define for-each
    (case-lambda
      [(procedure list)
       (check-procedure 'for-each procedure)
       (visit-list 'for-each (rest list) (continue)
         (begin (procedure (%car rest)) (continue))
         (%unspecified))]
      [(procedure list other)
       (check-procedure 'for-each procedure)
       (visit-lists 'for-each (rest list) (other-rest other) (continue)
         (begin (procedure (%car rest) (%car other-rest)) (continue))
         (%unspecified))]
      [(procedure list . others) (for-each-row procedure list others)]))

  (define (find wanted? list)
    (check-procedure 'find wanted?)
    (visit-list 'find (rest list) (continue)
      (let ([element (%car rest)]) (if (wanted? element) element (continue)))
      #f))

  (define (memp wanted? list)
    (check-procedure 'memp wanted?)
    (visit-list 'memp (rest list) (continue)
      (if (wanted? (%car rest)) rest (continue))
      #f))

  (define (assp wanted? list)
    (check-procedure 'assp wanted?)
    (visit-list 'assp (rest list) (continue)
      (let ([entry (%car rest)])
        (check-type 'assp entry pair? pair)
        (if (wanted? (%car entry)) entry (continue)))
      #f))

  (define (filter keep? list)
    (check-procedure 'filter keep?)
    (visit-list 'filter (rest list) (continue)
      (let ([element (%car rest)]) (if (keep? element) (cons element (continue)) (continue)))
      '()))

  (define (remp drop? list)
    (check-procedure 'remp drop?)
    (visit-list 'remp (rest list) (continue)
      (let ([element (%car rest)]) (if (drop? element) (continue) (cons element (continue))))
      '()))

  (define (partition keep? list)
    (check-procedure 'partition keep?)
    (visit-list 'partition (rest list) (continue [kept '()] [dropped '()])
      (let ([element (%car rest)])
        (if (keep? element)
            (continue (cons element kept) dropped)
            (continue kept (cons element dropped))))
      (values (turn-around kept) (turn-around dropped))))

  (define (turn-around list)
    (do ([rest list (%cdr rest)] [result '() (cons (%car rest) result)])
        [(null? rest) result]))

  (define fold-left
    (case-lambda
      [(combine initial list)
       (check-procedure 'fold-left combine)
       (visit-list 'fold-left (rest list) (continue [result initial])
         (let ([result (combine result (%car rest))]) (continue result))
         result)]
      [(combine initial list other)
       (check-procedure 'fold-left combine)
       (visit-lists 'fold-left (rest list) (other-rest other) (continue [result initial])
         (let ([result (combine result (%car rest) (%car other-rest))]) (continue result))
         result)]
      [(combine initial list . others) (fold-rows-left combine initial list others)]))

  (define fold-right
    (case-lambda
      [(combine initial list)
       (check-procedure 'fold-right combine)
       (visit-list 'fold-right (rest list) (continue)
         (combine (%car rest) (continue))
         initial)]
      [(combine initial list other)
       (check-procedure 'fold-right combine)
       (visit-lists 'fold-right (rest list) (other-rest other) (continue)
         (combine (%car rest) (%car other-rest) (continue))
         initial)]
      [(combine initial list . others) (fold-rows-right combine initial list others)]))

  ;; The last call of `test` is a tail call.
  (define-syntax define-quantifier
    (syntax-rules ()
      [(_ name connective)
       (begin
         (define name
           (case-lambda
             [(test list)
              (check-procedure 'name test)
              (visit-list 'name (rest list) (continue)
                (if (null? (%cdr rest))
                    (test (%car rest))
                    (connective (test (%car rest)) (continue)))
                (connective))]
             [(test list other)
              (check-procedure 'name test)
              (visit-lists 'name (rest list) (other-rest other) (continue)
                (if (and (null? (%cdr rest)) (null? (%cdr other-rest)))
                    (test (%car rest) (%car other-rest))
                    (connective (test (%car rest) (%car other-rest)) (continue)))
                (connective))]
             [(test list . others) (quantify-rows test list others)]))
         (define (quantify-rows test list others)
           (check-procedure 'name test)
           (visit-list 'name (rest list) (continue [others others])
             (let* ([row (first-row 'name rest others)] [others (tails others)])
               (if (and (null? (%cdr rest)) (all-null? others))
                   (apply test row)
                   (connective (apply test row) (continue others))))
             (begin (check-ended 'name others) (connective)))))]))

  (define-quantifier for-all and)
  (define-quantifier exists or)

  ;;; Any number of lists. A row is the elements at one position; `others` is a list of lists.

  (define (unequal-lengths who rest other-rest)
    (assertion-violation who "not lists of the same length; they end in" rest other-rest))

  (define (first-row who pair others)
    (cons (%car pair)
          (let collect ([others others])
            (cond
              [(null? others) '()]
              [(pair? (%car others)) (cons (%car (%car others)) (collect (%cdr others)))]
              [else (unequal-lengths who pair (%car others))]))))

  ;; `first-row` must have checked `others`.
  (define (tails others)
    (if (null? others)
        '()
        (cons (%cdr (%car others)) (tails (%cdr others)))))

  (define (all-null? others)
    (or (null? others) (and (null? (%car others)) (all-null? (%cdr others)))))

  (define (check-ended who others)
    (unless (null? others)
      (if (null? (%car others))
          (check-ended who (%cdr others))
          (unequal-lengths who '() (%car others)))))

  (define (map-rows procedure list others)
    (check-procedure 'map procedure)
    (visit-list 'map (rest list) (continue [others others])
      (let* ([row (first-row 'map rest others)] [others (tails others)] [head (apply procedure row)])
        (cons head (continue others)))
      (begin (check-ended 'map others) '())))

  (define (for-each-row procedure list others)
    (check-procedure 'for-each procedure)
    (visit-list 'for-each (rest list) (continue [others others])
      (let* ([row (first-row 'for-each rest others)] [others (tails others)])
        (apply procedure row)
        (continue others))
      (check-ended 'for-each others)))

  (define (fold-rows-left combine initial list others)
    (check-procedure 'fold-left combine)
    (visit-list 'fold-left (rest list) (continue [others others] [result initial])
      (let* ([row (first-row 'fold-left rest others)]
             [others (tails others)]
             [result (apply combine result row)])
        (continue others result))
      (begin (check-ended 'fold-left others) result)))

  (define (fold-rows-right combine initial list others)
    (check-procedure 'fold-right combine)
    (visit-list 'fold-right (rest list) (continue [others others])
      (let* ([row (first-row 'fold-right rest others)] [result (continue (tails others))])
        (apply combine (fold-right cons (cons result '()) row)))
      (begin (check-ended 'fold-right others) initial))))
