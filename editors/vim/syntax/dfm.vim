" No word is reserved, so each is matched only where it can act as a keyword.
if exists('b:current_syntax')
  finish
endif

syntax match dfmOperator "->\|[!<>]=\|\.\.\|[-+*/^=|<>~]"
syntax match dfmKeyword "\v<%(init|of|lag|by|from|to|sheet|rate|prob|dormancy|phases|beta|alpha|mgl|phi|repair|tested|first|shape|scale|mu|sigma|when|frequency|with)>%(\s*%([:,;)|=]|-\>))@!"
syntax match dfmKeyword "\v<per\s+step>"
syntax match dfmKeyword "\v<%(not|and|or|implies|in|if|then|else|div|mod)>"
syntax match dfmKeyword "\v<%(top|start|time|find|given|sweep|cutoff|max_length|samples|seed|phase|note)\ze\s*:"
syntax match dfmKeyword "\v<%(xor|atleast|pand|pand_strict|por|por_strict|spare|ever|always|chance|count|any|all|sum|min|max|abs|clamp|exp|ln|sqrt)\ze\s*\("
syntax match dfmDeclaration "\v%(%(^|[;{}]|\*/)\s*)@80<=<%(param|type|node|random|failure|lag|table|constraint|ccf|component|instance|import|query|event|gate|fdep|seq|mutex|house|event_tree)>\ze\s*%(\k|\")" nextgroup=dfmName skipwhite
syntax match dfmKeyword "\v<for\ze\s+\k+\s+in>"
syntax match dfmName "\k\+" contained
syntax match dfmType "\v<%(bool|number)>"
syntax match dfmConstant "\v<%(uniform|any|true|false|ok|failed|_)>%(\s*\()@!"
syntax match dfmKeyword "\v%(\~\s*)@20<=\k+"
syntax match dfmNumber "\v%(<\d+%(\.\.@!\d*)?|\.\d+)%([eE][-+]?\d+)?"
syntax region dfmString start=+"+ skip=+\\.+ end=+"+ oneline
syntax match dfmComment "//.*" contains=@Spell
syntax match dfmDocComment "////\@!.*" contains=@Spell
syntax region dfmComment start="/\*" end="\*/" contains=@Spell
syntax sync minlines=200

highlight default link dfmOperator Operator
highlight default link dfmKeyword Keyword
highlight default link dfmDeclaration Keyword
highlight default link dfmName Function
highlight default link dfmType Type
highlight default link dfmConstant Constant
highlight default link dfmNumber Number
highlight default link dfmString String
highlight default link dfmComment Comment
highlight default link dfmDocComment SpecialComment

let b:current_syntax = 'dfm'
