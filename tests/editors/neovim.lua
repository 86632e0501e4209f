-- Edits m.dfm, which lacks a row, as a user of editors/neovim would.
local function wait_for(what, condition)
  assert(vim.wait(30000, condition, 20), "no " .. what)
end

local function find(pattern)
  return vim.fn.search(pattern, "w") > 0
end

local function edit()
  vim.opt.runtimepath:append(vim.env.DFMC_ROOT .. "/editors/vim")
  vim.cmd("filetype plugin on")
  dofile(vim.env.DFMC_ROOT .. "/editors/neovim/dfm.lua")
  vim.cmd("edit m.dfm")
  wait_for("diagnostic", function()
    return #vim.diagnostic.get(0) > 0
  end)

  local diagnostic = vim.diagnostic.get(0)[1]
  vim.api.nvim_win_set_cursor(0, { diagnostic.lnum + 1, diagnostic.col })
  vim.ui.select = function(actions, _, choose)
    choose(actions[1])
  end
  vim.lsp.buf.code_action()
  wait_for("new row", function()
    return find("failed, high ->")
  end)

  -- The analyst chooses the result.
  vim.cmd([[s/->.*/-> closed;/]])
  wait_for("clean model", function()
    return #vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR }) == 0
  end)

  find([[V(0)]])
  vim.lsp.buf.rename("valve")
  wait_for("rename", function()
    return find("node valve")
  end)
  vim.cmd("write")
end

local succeeded, fault = pcall(edit)
if not succeeded then
  io.stderr:write(fault .. "\n")
end
vim.cmd(succeeded and "qall!" or "cquit!")
