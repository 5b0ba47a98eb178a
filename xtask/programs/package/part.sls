;; One library of a generated package: a balanced map, a reader of expressions and a report.
(library (PACKAGE part-NUMBER)
  (export empty-map map-insert map-find map-fold map-size tokenize parse evaluate report while checksum-NUMBER)
  (import (rnrs))

  (define-syntax while
    (syntax-rules ()
      [(_ test body ...) (let repeat () (when test body ... (repeat)))]))

  (define-record-type node (fields key value left right height))
  (define-record-type token (fields kind text position))
  (define-condition-type &parse &error make-parse-error parse-error? (position parse-error-position))

  (define empty-map #f)
  (define (height tree) (if tree (node-height tree) 0))
  (define (join key value left right) (make-node key value left right (+ 1 (max (height left) (height right)))))
  (define (rebuild tree left right) (join (node-key tree) (node-value tree) left right))

  (define (rotate-left tree)
    (let ([right (node-right tree)])
      (rebuild right (rebuild tree (node-left tree) (node-left right)) (node-right right))))

  (define (rotate-right tree)
    (let ([left (node-left tree)])
      (rebuild left (node-left left) (rebuild tree (node-right left) (node-right tree)))))

  (define (lean tree) (- (height (node-left tree)) (height (node-right tree))))

  (define (balance tree)
    (let ([left (node-left tree)] [right (node-right tree)])
      (case (lean tree)
        [(2) (rotate-right (rebuild tree (if (< (lean left) 0) (rotate-left left) left) right))]
        [(-2) (rotate-left (rebuild tree left (if (> (lean right) 0) (rotate-right right) right)))]
        [else tree])))

  (define (map-insert tree key value)
    (cond
      [(not tree) (join key value #f #f)]
      [(string<? key (node-key tree))
       (balance (rebuild tree (map-insert (node-left tree) key value) (node-right tree)))]
      [(string<? (node-key tree) key)
       (balance (rebuild tree (node-left tree) (map-insert (node-right tree) key value)))]
      [else (join key value (node-left tree) (node-right tree))]))

  (define (map-find tree key missing)
    (cond
      [(not tree) (missing)]
      [(string=? key (node-key tree)) (node-value tree)]
      [else (map-find (if (string<? key (node-key tree)) (node-left tree) (node-right tree)) key missing)]))

  (define (map-fold combine seed tree)
    (if tree
        (map-fold combine
                  (combine (node-key tree) (node-value tree) (map-fold combine seed (node-left tree)))
                  (node-right tree))
        seed))

  (define (map-size tree) (map-fold (lambda (key value count) (+ count 1)) 0 tree))

  (define (refuse message position)
    (raise (condition (make-parse-error position) (make-message-condition message))))

  (define (tokenize text)
    (define (end-of-run start belongs?)
      (let ([end start])
        (while (and (< end (string-length text)) (belongs? (string-ref text end)))
          (set! end (+ end 1)))
        end))
    (let scan ([start 0] [tokens '()])
      (define (take kind end) (scan end (cons (make-token kind (substring text start end) start) tokens)))
      (if (= start (string-length text))
          (reverse (cons (make-token 'end "" start) tokens))
          (let ([first (string-ref text start)])
            (cond
              [(char-whitespace? first) (scan (+ start 1) tokens)]
              [(char-numeric? first) (take 'number (end-of-run start char-numeric?))]
              [(char-alphabetic? first) (take 'name (end-of-run start char-alphabetic?))]
              [(memv first '(#\+ #\- #\* #\/ #\( #\))) (take 'mark (+ start 1))]
              [else (refuse "unknown character" start)])))))

  (define (parse tokens)
    (define (next!)
      (let ([token (car tokens)])
        (set! tokens (cdr tokens))
        token))
    (define (chain marks operand)
      (let more ([left (operand)])
        (if (member (token-text (car tokens)) marks)
            (let ([operator (string->symbol (token-text (next!)))])
              (more `(,operator ,left ,(operand))))
            left)))
    (define (sum) (chain '("+" "-") product))
    (define (product) (chain '("*" "/") factor))
    (define (factor)
      (let ([token (next!)])
        (case (token-kind token)
          [(number) (string->number (token-text token))]
          [(name) (token-text token)]
          [else
           (unless (string=? (token-text token) "(") (refuse "expected an operand" (token-position token)))
           (let* ([inner (sum)] [closing (next!)])
             (unless (string=? (token-text closing) ")") (refuse "expected )" (token-position closing)))
             inner)])))
    (sum))

  (define (evaluate expression variables)
    (cond
      [(number? expression) expression]
      [(string? expression)
       (map-find variables expression (lambda () (assertion-violation 'evaluate "no such variable" expression)))]
      [else
       (let ([operands (map (lambda (operand) (evaluate operand variables)) (cdr expression))])
         (apply (case (car expression) [(+) +] [(-) -] [(*) *] [else /]) operands))]))

  (define (report variables)
    (call-with-string-output-port
      (lambda (port)
        (for-each (lambda (row) (put-string port (car row)) (put-char port #\=) (put-datum port (cdr row)))
                  (list-sort (lambda (a b) (< (cdr a) (cdr b)))
                             (map-fold (lambda (key value rows) (cons (cons key value) rows)) '() variables))))))

  (define (checksum-NUMBER)
    (let ([variables (fold-left map-insert empty-map '("x" "y" "z") '(1 2 3))])
      (guard (failure [(parse-error? failure) (parse-error-position failure)])
        (+ (evaluate (parse (tokenize "(x + y) * z + NUMBER")) variables)
           (map-size variables)
           (string-length (report variables)))))))
