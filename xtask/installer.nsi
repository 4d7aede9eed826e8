; The Windows installer. `cargo xtask dist` defines VERSION, FILES (the unpacked archive) and
; INSTALLER (the file to write), and may define TARGET (the kind of program that it is).

!ifdef TARGET
  Target ${TARGET}
!endif
Unicode true
ManifestDPIAware true
RequestExecutionLevel admin
; A file that cannot be written fails the install, also a silent one.
AllowSkipFiles off

!include LogicLib.nsh
!include MUI2.nsh
!include x64.nsh

!define CLAP "$COMMONFILES64\CLAP\Unheard.clap"
!define VST3 "$COMMONFILES64\VST3\Unheard.vst3"
!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Unheard"

Name "Unheard ${VERSION}"
OutFile "${INSTALLER}"
InstallDir "$PROGRAMFILES64\Unheard"
BrandingText " "

!define MUI_COMPONENTSPAGE_NODESC
!define MUI_FINISHPAGE_TEXT "Rescan the plugins in your DAW, and insert Unheard on a track.$\r$\n$\r$\nThe command and the manual are in $INSTDIR."
!insertmacro MUI_PAGE_COMPONENTS
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows does not let a loaded library or a running program be replaced. Asking before anything
; is changed leaves an older install whole.
!macro WaitUntilFree path
  ${Do}
    ${IfNot} ${FileExists} "${path}"
      ${Break}
    ${EndIf}
    ClearErrors
    FileOpen $0 "${path}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "${path} is in use. Close your DAW, and try again." /SD IDCANCEL IDCANCEL`
      SetErrorLevel 2
      Quit
    ${EndIf}
  ${Loop}
!macroend

!macro Prepare
  SetRegView 64
  SetShellVarContext all
  !insertmacro WaitUntilFree "${CLAP}"
  !insertmacro WaitUntilFree "${VST3}\Contents\x86_64-win\Unheard.vst3"
  !insertmacro WaitUntilFree "${VST3}\Contents\arm64-win\Unheard.vst3"
  !insertmacro WaitUntilFree "$INSTDIR\unheard.exe"
  !insertmacro WaitUntilFree "$INSTDIR\unheard-standalone.exe"
!macroend

Function .onInit
  ${IfNot} ${RunningX64}
    MessageBox MB_ICONSTOP "Unheard needs 64-bit Windows." /SD IDOK
    Abort
  ${EndIf}
  !insertmacro Prepare
FunctionEnd

Function un.onInit
  !insertmacro Prepare
FunctionEnd

Section "VST3 plugin"
  RMDir /r "${VST3}"
  SetOutPath "${VST3}"
  File /r "${FILES}\Unheard.vst3\*"
SectionEnd

Section "CLAP plugin"
  SetOutPath "$COMMONFILES64\CLAP"
  File "${FILES}\Unheard.clap"
SectionEnd

Section "Command, application and manual"
  SectionIn RO
  ; /D= can name any folder, so the manual lies in one that is certainly ours.
  RMDir /r "$INSTDIR\Unheard manual"
  SetOutPath "$INSTDIR\Unheard manual"
  File "${FILES}\README.md"
  File "${FILES}\LICENSE"
  SetOutPath "$INSTDIR\Unheard manual\docs"
  File /r "${FILES}\docs\*"
  SetOutPath "$INSTDIR"
  File "${FILES}\unheard.exe"
  File "${FILES}\unheard-standalone.exe"
  File "${FILES}\THIRD-PARTY-NOTICES.txt"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\Unheard.lnk" "$INSTDIR\unheard-standalone.exe"

  WriteRegStr HKLM "${KEY}" DisplayName Unheard
  WriteRegStr HKLM "${KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKLM "${KEY}" Publisher Unheard
  WriteRegStr HKLM "${KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKLM "${KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKLM "${KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKLM "${KEY}" NoModify 1
  WriteRegDWORD HKLM "${KEY}" NoRepair 1
SectionEnd

; The presets are in the user's %APPDATA%\unheard, which nothing here touches.
Section Uninstall
  Delete "${CLAP}"
  RMDir /r "${VST3}"
  Delete "$SMPROGRAMS\Unheard.lnk"
  RMDir /r "$INSTDIR\Unheard manual"
  Delete "$INSTDIR\unheard.exe"
  Delete "$INSTDIR\unheard-standalone.exe"
  Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
  Delete "$INSTDIR\uninstall.exe"
  ; These go only if they are empty.
  RMDir "$INSTDIR"
  RMDir "$COMMONFILES64\CLAP"
  RMDir "$COMMONFILES64\VST3"
  DeleteRegKey HKLM "${KEY}"
SectionEnd
