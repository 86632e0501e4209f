" :make checks the current file and fills the quickfix list.
if exists('g:current_compiler')
  finish
endif
let g:current_compiler = 'dfmc'

CompilerSet makeprg=dfmc\ check\ --message-format\ short\ %:S
CompilerSet errorformat=%f:%l:%c:\ %trror%m,%f:%l:%c:\ %tarning%m
