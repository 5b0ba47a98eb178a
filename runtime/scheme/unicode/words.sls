;; Word boundaries, by the default rules of Unicode's annex 29, whose numbers the comments give.
(library (scm unicode words)
  (export word-end)
  (import (scm intrinsics) (scm syntax derived) (scm unicode lookup) (scm unicode tables words))

  (define (class-at string index)
    (and (fx<? index (string-length string))
         (vector-ref word-class-names (range-ref word-class-ranges (string-ref string index)))))

  (define (pictograph? char) (fxpositive? (range-ref pictograph-ranges char)))

  (define-syntax define-classes
    (syntax-rules ()
      [(_ (predicate class ...) ...)
       (begin (define (predicate name) (case name [(class ...) #t] [else #f])) ...)]))

  (define-classes
    (line-break? CR LF Newline)
    (ignored? Extend Format ZWJ)
    (letter? ALetter Hebrew_Letter)
    (alphanumeric? ALetter Hebrew_Letter Numeric)
    (connectable? ALetter Hebrew_Letter Numeric Katakana ExtendNumLet)
    (within-letters? MidLetter MidNumLet Single_Quote)
    (within-number? MidNum MidNumLet Single_Quote))

  ;; Whether a word goes on through a punctuation mark of the class MIDDLE: 6, 7, 7b, 7c, 11 and 12.
  (define (bridges? before middle after)
    (or (and (letter? before) (within-letters? middle) (letter? after))
        (and (eq? before 'Hebrew_Letter) (eq? middle 'Double_Quote) (eq? after 'Hebrew_Letter))
        (and (eq? before 'Numeric) (within-number? middle) (eq? after 'Numeric))))

  (define (joins? before-left left right)
    (or (and (alphanumeric? left) (alphanumeric? right))                ; 5, 8, 9, 10
        (and (eq? left 'Hebrew_Letter) (eq? right 'Single_Quote))       ; 7a
        (and (eq? left 'Katakana) (eq? right 'Katakana))                ; 13
        (and (connectable? left) (eq? right 'ExtendNumLet))             ; 13a
        (and (eq? left 'ExtendNumLet) (connectable? right))             ; 13b
        (and (eq? left 'Regional_Indicator) (eq? right left) (not (eq? before-left left))) ; 15, 16
        (bridges? before-left left right)))

  (define (significant-class string index)
    (let ([class (class-at string index)])
      (if (ignored? class) (significant-class string (fx+ index 1)) class)))

  ;; The first boundary after START, which is a boundary before the string's end.
  (define (word-end string start)
    (let scan ([index (fx+ start 1)] [before-left #f] [left (class-at string start)] [adjacent (class-at string start)])
      (let ([right (class-at string index)] [next (fx+ index 1)])
        (cond
          [(not right) index]
          [(and (eq? adjacent 'CR) (eq? right 'LF)) next]               ; 3
          [(or (line-break? adjacent) (line-break? right)) index]       ; 3a, 3b
          [(ignored? right) (scan next before-left left right)]         ; 4
          [(or (and (eq? adjacent 'ZWJ) (pictograph? (string-ref string index))) ; 3c
               (and (eq? adjacent 'WSegSpace) (eq? right 'WSegSpace))   ; 3d
               (joins? before-left left right)
               (bridges? left right (significant-class string next)))
           (scan next left right right)]
          [else index])))))
